package fakedd

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
)

// sloInventor draws from a generator of its own, so that what it invents moves no service or monitor.
type sloInventor struct {
	dice *Org
	slos []SLO
}

func inventSLOs(entities []Entity, seed uint64) []SLO {
	v := &sloInventor{dice: &Org{random: rand.New(rand.NewPCG(scramble(seed+3), seed))}}
	for _, e := range entities {
		if e.Kind != "service" || e.Owner == "" || strings.EqualFold(e.Owner, "payments") || v.dice.oneIn(2) {
			continue
		}
		left := 100 - v.dice.random.Float64()*60
		if v.dice.oneIn(10) {
			left -= 70
		}
		v.add(e.Owner, e.Name, e.Name+" is available", v.dice.pick(words("7d|30d|90d")), 99.5).measure(left)
	}
	// The slow card processor of the monitors shows here too.
	v.add("payments", "card-gateway", "Card authorisations succeed", "30d", 99.9).measure(-38)
	v.add("payments", "checkout-api", "Checkout answers within 2 s", "7d", 99).measure(17)
	v.add("payments", "checkout-api", "Checkout is available", "30d", 99.95).measure(82)
	v.add("payments", "refund-worker", "Refunds are paid within a day", "90d", 99.5).measure(64)
	v.add("payments", "payout-scheduler", "Payouts leave on time", "30d", 99).State = "no_data"
	v.add("payments-legacy", "payments-batch", "Settlement files arrive", "30d", 95)
	return shuffled(v.slos, func(s SLO) string { return s.ID })
}

// add returns an SLO with no status, which may be changed until the next is added.
func (v *sloInventor) add(handle, service, name, timeframe string, target float64) *SLO {
	v.slos = append(v.slos, SLO{
		ID:          fmt.Sprintf("%016x%016x", v.dice.random.Uint64(), v.dice.random.Uint64()),
		Name:        name,
		Description: "This objective is invented.",
		Type:        v.dice.pick(words("metric|metric|monitor|time_slice")),
		Timeframe:   timeframe,
		Target:      target,
		Tags:        []string{"env:prod", "service:" + service, "team:" + handle},
	})
	return &v.slos[len(v.slos)-1]
}

// measure gives the SLO the indicator and the state that leave that percentage of its budget.
func (s *SLO) measure(left float64) {
	sli := rounded(s.Target + (100-s.Target)*left/100)
	s.SLI = &sli
	s.ErrorBudgetRemaining = new(rounded(left))
	switch {
	case sli < s.Target:
		s.State = "breached"
	case sli < sloWarning(s.Target):
		s.State = "warning"
	default:
		s.State = "ok"
	}
}

// sloWarning is where a quarter of the budget is left.
func sloWarning(target float64) float64 { return rounded(target + (100-target)/4) }

func rounded(n float64) float64 { return math.Round(n*1e4) / 1e4 }
