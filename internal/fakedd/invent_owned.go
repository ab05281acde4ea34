package fakedd

import (
	"cmp"
	"math/rand/v2"
	"time"
)

const (
	serviceParts  = "api|worker|gateway|scheduler|web|sync"
	monitorTitles = "p99 latency is high|error rate is above 2%|pods are restarting|queue is backing up|memory is nearly full|heartbeat is missing"
	monitorTypes  = "query alert|query alert|log alert|service check|trace-analytics alert|slo alert"
	// The ids are too large for a float to tell apart.
	firstMonitorID = 1 << 53
)

// ownedInventor draws from a generator of its own, so that what it invents moves no team or user.
type ownedInventor struct {
	owned
	dice *Org
}

func inventOwned(o *Org, seed uint64) owned {
	v := &ownedInventor{owned{onCall: map[string]OnCall{}}, &Org{random: rand.New(rand.NewPCG(scramble(seed+2), seed))}}
	for _, t := range o.derived.teams["name"]() {
		active := mapped(filtered(t.Members, func(m Member) bool {
			u := o.users[m.UserID]
			return u.Status == statusActive && !u.ServiceAccount && (u.Name != nil || t.Handle != "payments")
		}), func(m Member) string { return m.UserID })
		switch {
		case t.Handle == "payments":
			v.inventOnCall(t.ID, active, 3)
			v.inventForPayments()
		case t.Handle == "engineering":
		case t.Handle == "platform" || !v.dice.oneIn(5):
			if t.Handle == "platform" || !v.dice.oneIn(3) {
				v.inventOnCall(t.ID, active, v.dice.random.IntN(3))
			}
			v.inventFor(t.Handle)
		}
	}
	// These belong to no team, though some look as if they did.
	v.entity("service", "payments-batch", "", "Nightly settlement files, from before the teams were made.", "payments-legacy")
	v.entity("service", "status-page", "", "", "")
	v.monitor("payments-batch has not run", "Alert", 0, "team:payments-legacy", "service:payments-batch")
	v.monitor("Disk is nearly full on {{host.name}}", "Warn", 4, "env:prod", "former-team:payments")

	v.entities = shuffled(v.entities, func(e Entity) string { return e.ID })
	v.dice.random.Shuffle(len(v.monitors), func(i, j int) { v.monitors[i], v.monitors[j] = v.monitors[j], v.monitors[i] })
	for i := range v.monitors {
		v.monitors[i].ID = firstMonitorID + int64(i)
		v.monitors[i].DraftStatus = inventDraftStatus(v.monitors[i])
	}
	for i, e := range v.entities {
		v.entities[i].AdditionalOwners = inventAdditionalOwners(e)
	}
	v.slos = inventSLOs(v.entities, seed)
	v.schedules = inventSchedules(o, v.onCall, seed)
	return v.owned
}

// inventDraftStatus goes by the name and throws no dice, which would move all that is invented after it.
func inventDraftStatus(m Monitor) string {
	if m.Name == "Decline rate is unusual in {{region.name}}" || m.State == "OK" && rank(m.Name)%40 == 0 {
		return "draft"
	}
	return "published"
}

// inventAdditionalOwners throws no dice either.
func inventAdditionalOwners(e Entity) []string {
	switch {
	case e.Name == "platform-api":
		return []string{"payments"}
	case e.Name == "card-gateway":
		return []string{"platform", "card-processor-support"}
	case e.Description == "" && e.Owner != "" && e.Owner != "platform" && rank(e.ID)%25 == 0:
		return []string{"platform"}
	}
	return nil
}

// inventOnCall has the first step page whoever is on call, and each later one more people.
func (v *ownedInventor) inventOnCall(teamID string, members []string, steps int) {
	v.dice.random.Shuffle(len(members), func(i, j int) { members[i], members[j] = members[j], members[i] })
	onCall := OnCall{Responders: members[:min(1, len(members))]}
	for step, rest := 0, members; step < steps && len(rest) > 0; step++ {
		size := min(max(step, 1), len(rest))
		onCall.Escalations, rest = append(onCall.Escalations, rest[:size]), rest[size:]
	}
	v.onCall[teamID] = onCall
}

func (v *ownedInventor) inventFor(handle string) {
	for _, part := range words(serviceParts)[:1+v.dice.random.IntN(5)] {
		name := handle + "-" + part
		v.entity("service", name, "", "", handle)
		for _, title := range words(monitorTitles)[:1+v.dice.random.IntN(6)] {
			state := "OK"
			if v.dice.oneIn(8) {
				state = v.dice.pick(words("Alert|Alert|Warn|Warn|No Data|No Data|Ignored|Skipped|Unknown"))
			}
			v.monitor(name+": "+title, state, v.dice.random.IntN(6), "env:prod", "service:"+name, "team:"+handle)
		}
	}
	if v.dice.oneIn(4) {
		v.entity("datastore", handle+"-db", "", "", handle)
	}
}

// inventForPayments tells of an afternoon on which one card processor is slow.
func (v *ownedInventor) inventForPayments() {
	v.entity("service", "checkout-api", "Checkout API", "Takes an order's payment, from the web and the apps.", "payments")
	v.entity("service", "card-gateway", "Card Gateway", "Routes each charge to a card processor.", "payments")
	v.entity("service", "refund-worker", "Refund Worker", "Pays refunds back, and retries those that fail.", "payments")
	v.entity("service", "payout-scheduler", "Payout Scheduler", "Pays merchants once a day.", "Payments")
	v.entity("datastore", "payments-db", "Payments Database", "", "payments")
	add := func(service, title, state string, priority int, tags ...string) {
		v.monitor(title, state, priority, append([]string{"env:prod", "service:" + service, "team:payments"}, tags...)...)
	}
	add("card-gateway", "Card authorisations are timing out", "Alert", 1)
	add("checkout-api", "Checkout p99 latency is above 2 s", "Alert", 2)
	add("refund-worker", "Refund queue is backing up", "Warn", 3)
	add("payout-scheduler", "Daily payout has not reported", "No Data", 3)
	add("checkout-api", "Checkout error rate is above 1%", "OK", 1)
	add("card-gateway", "Decline rate is unusual in {{region.name}}", "OK", 2)
	add("card-gateway", "Processor certificate expires within 14 days", "OK", 4)
	add("payments-db", "Payments database is short of connections", "OK", 2, "team:platform")
}

func (v *ownedInventor) entity(kind, name, displayName, description, owner string) {
	e := Entity{ID: v.dice.newID(), Kind: kind, Name: name, DisplayName: cmp.Or(displayName, name), Description: description, Namespace: "default", Owner: owner}
	if description != "" || !v.dice.oneIn(4) {
		e.Tags = []string{"env:prod", "language:" + v.dice.pick(words("go|java|python|rust"))}
	}
	v.entities = append(v.entities, e)
}

func (v *ownedInventor) monitor(name, state string, priority int, tags ...string) {
	v.monitors = append(v.monitors, Monitor{
		Name: name, Type: v.dice.pick(words(monitorTypes)), State: state, Priority: priority, Tags: tags,
		StateChangedAt: v.dice.after(founding().AddDate(2, 0, 0)).Truncate(time.Second),
		Message:        "This monitor is invented. Open the runbook, look at the latest deployment, and page the next step if it lasts.",
	})
}
