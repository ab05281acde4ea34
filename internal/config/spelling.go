package config

import (
	"flag"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
)

// UnknownVariables returns a warning for each TEAMGRAPH_ variable in environ that nothing reads.
func UnknownVariables(environ []string) (warnings []string) {
	known := []string{tokensVariable, writeTokensVariable, Variable("redis-url")}
	for _, name := range slices.Clone(known) {
		known = append(known, name+"_FILE")
	}
	new(Config).flags().VisitAll(func(f *flag.Flag) {
		if f.Name != "version" {
			known = append(known, Variable(f.Name))
		}
	})
	// Kubernetes sets these for every service whose name starts with teamgraph.
	serviceLink := regexp.MustCompile(`^\w+_(SERVICE_(HOST|PORT\w*)=|PORT_\d+_\w+=|PORT=\w+://)`)

	for _, entry := range environ {
		name, _, _ := strings.Cut(entry, "=")
		upper := strings.ToUpper(name)
		if !strings.HasPrefix(upper, "TEAMGRAPH_") || slices.Contains(known, name) || serviceLink.MatchString(entry) {
			continue
		}
		advice := "see --help"
		if meant := nearestVariable(upper, known); meant != "" {
			advice = "did you mean " + meant + "?"
		}
		warnings = append(warnings, fmt.Sprintf("%.60s is not a variable that teamgraph reads; %s", name, advice))
	}
	return warnings
}

func nearestVariable(name string, known []string) string {
	for _, key := range []string{"API_KEY", "APP_KEY", "BEARER_TOKEN"} {
		if strings.HasSuffix(name, "_"+key) {
			return "DD_" + key
		}
	}
	return nearest(name, known)
}

func unknownFlag(name string, flags *flag.FlagSet) error {
	advice := "see --help"
	if meant := nearest(strings.ToLower(name), flagNames(flags)); meant != "" {
		advice = "did you mean --" + meant + "?"
	}
	if flagsOf(QueryCommand, new(Config), new(Query)).Lookup(name) != nil {
		advice = "only the command query has it"
	}
	return fmt.Errorf("there is no flag --%.40s; %s", name, advice)
}

// nearest returns the name that was most likely meant, if any is close.
func nearest(name string, known []string) (meant string) {
	least := min(2+len(strings.TrimPrefix(name, "TEAMGRAPH_"))/4, len(name)/2)
	for _, candidate := range known {
		if distance := levenshtein.ComputeDistance(name, candidate); distance <= least {
			meant, least = candidate, distance-1
		}
	}
	return meant
}
