package config

import (
	"flag"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
)

// helpPage is the help of one command.
type helpPage struct {
	before, after string
	// flags names those that have an effect there, in the order of their use. The others are accepted all the same.
	flags string
}

const credentialHelp = `Datadog's keys come from DD_API_KEY and DD_APP_KEY, or from DD_BEARER_TOKEN.
`

const overviewHelp = `Read and manage Datadog teams through GraphQL.

Examples:
  teamgraph --demo                              serve an invented organisation
  teamgraph check --site EU                     try your keys; it only reads
  teamgraph query '{ teams { totalCount } }'    run one query
  teamgraph                                     serve your organisation

Commands:
  serve     serve /graphql, and a playground at /; the default
  check     try the keys, their permissions and what is assumed of Datadog
  query     run a query or a mutation, with no server
  schema    print the GraphQL schema
  version   print the version

` + credentialHelp + `Run 'teamgraph help serve', or another command's name, for its flags.
`

const serveHelp = `Serve /graphql, and a playground at /.

Examples:
  teamgraph --demo
  teamgraph --site EU --allow-writes
  TEAMGRAPH_TOKENS=... teamgraph --listen :8080 --redis-url redis://redis:6379
`

const secretsHelp = `Secrets come from the environment, or from a file named by the variable plus _FILE:
  DD_API_KEY, DD_APP_KEY   the shared Datadog credential
  DD_BEARER_TOKEN          a Datadog access token, in place of the two keys
  TEAMGRAPH_TOKENS         bearer tokens that admit callers, separated by commas
  TEAMGRAPH_WRITE_TOKENS   the same, for callers who may also write

In a list of tokens, "<token> # ci" names the caller ci in the log.
Terraform's DD_HOST, and its names that start with DATADOG_, are read where the others are unset.
Each flag is also a variable: --cache-ttl is TEAMGRAPH_CACHE_TTL.
`

const checkHelp = `Try the keys, their permissions and what is assumed of Datadog. It only reads.

Examples:
  teamgraph check --site EU
  teamgraph check --redis-url redis://redis:6379
`

const queryHelp = `Run a query or a mutation with no server, and print each answer as a line of JSON.

Examples:
  teamgraph query --demo '{ team(handle: "payments") { name } }'
  teamgraph query --file teams.graphql --paginate > teams.jsonl
  teamgraph query --file roster.graphql --variables @roster.json --allow-writes

Usage:
  teamgraph query [flags] [document]    without a document, or with -, it reads standard input
`

const schemaHelp = `Print the GraphQL schema.

Examples:
  teamgraph schema > subgraph.graphql
  teamgraph schema --plain > schema.graphql    without federation's directives
`

const versionHelp = `Print the version.

Example:
  teamgraph version
`

func helpPageOf(command string) helpPage {
	switch command {
	case ServeCommand:
		return helpPage{serveHelp, secretsHelp, strings.Join(flagNames(new(Config).flags()), " ")}
	case CheckCommand:
		return helpPage{checkHelp, credentialHelp + "The status is 1 if answers would be wrong, or something that is set does not work.\n",
			"site upstream-url demo redis-url oidc-issuer timeout upstream-timeout upstream-max-bytes"}
	case QueryCommand:
		return helpPage{queryHelp, credentialHelp + "The server's limits, such as --max-cost, apply too; see 'teamgraph help serve'.\n" +
			"The status is 1 if an error remains, and 2 if nothing has run.\n",
			"file variables operation paginate whole allow-writes site upstream-url demo timeout rate-reserve redis-url"}
	case SchemaCommand:
		return helpPage{before: schemaHelp}
	case VersionCommand:
		return helpPage{before: versionHelp}
	}
	return helpPage{before: overviewHelp}
}

// Help writes that of a command or, for any other name, of the program.
func Help(w io.Writer, command string) error {
	page, flags := helpPageOf(command), flagsOf(command, new(Config), new(Query))
	var text strings.Builder
	text.WriteString(page.before)
	if page.flags != "" {
		text.WriteString("\nFlags:\n")
		table := tabwriter.NewWriter(&text, 0, 0, 3, ' ', 0)
		for name := range strings.FieldsSeq(page.flags) {
			_, _ = fmt.Fprintln(table, describe(flags.Lookup(name))) // a Builder does not fail
		}
		_ = table.Flush()
		text.WriteString("\n" + page.after)
	}
	_, err := io.WriteString(w, text.String())
	return err
}

func describe(f *flag.Flag) string {
	kind, usage := flag.UnquoteUsage(f)
	if f.DefValue != "" && f.DefValue != "false" {
		usage += " (default " + f.DefValue + ")"
	}
	return strings.TrimRight("  --"+f.Name+" "+kind, " ") + "\t" + usage
}

func flagNames(flags *flag.FlagSet) (names []string) {
	flags.VisitAll(func(f *flag.Flag) { names = append(names, f.Name) })
	return names
}
