package config

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"io"
	"log/slog"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"
)

// The commands. check and query take the server's settings, and serve nobody.
const (
	ServeCommand   = "serve"
	CheckCommand   = "check"
	QueryCommand   = "query"
	SchemaCommand  = "schema"
	VersionCommand = "version"
	HelpCommand    = "help"
)

func commands() []string {
	return []string{ServeCommand, CheckCommand, QueryCommand, SchemaCommand, VersionCommand, HelpCommand}
}

// queryTimeout lets one try wait through several periods of a rate limit. In a shorter
// one, a whole list that had to wait would be given up for a call for each team.
const queryTimeout = 10 * time.Minute

// Query is what only `teamgraph query` takes. No variable sets any of it.
type Query struct {
	// Document is the argument, if there is one.
	Document        string
	File, Operation string
	// Variables holds each value of the flag, in order.
	Variables       []string
	Paginate, Whole bool
}

// ownValue marks a flag that belongs to one command.
type ownValue struct{ flag.Value }

func (v ownValue) IsBoolFlag() bool {
	_, isSwitch := v.Value.(*value[bool])
	return isSwitch
}

func (q *Query) addFlags(fs *flag.FlagSet) {
	addVariables := func(text string) ([]string, error) { return append(q.Variables, text), nil }
	fs.Var(ownValue{text(&q.File, "", notEmpty)}, "file", "the `path` of a file that holds the document")
	fs.Var(ownValue{newValue(&q.Variables, nil, addVariables)}, "variables", "a `JSON` object, or @ and the path of one; repeat it to merge several")
	fs.Lookup("variables").DefValue = ""
	fs.Var(ownValue{text(&q.Operation, "", notEmpty)}, "operation", "the `name` of the operation to run, if the document has several")
	fs.Var(ownValue{toggle(&q.Paginate, false)}, "paginate", "print every page of the list that has after: $endCursor")
	fs.Var(ownValue{toggle(&q.Whole, false)}, "whole", "fail if any other list is cut short")
}

// flagsOf sets a command's defaults, and returns the flags that change them.
func flagsOf(command string, c *Config, q *Query) *flag.FlagSet {
	flags := c.flags()
	flags.SetOutput(io.Discard)
	switch command {
	case CheckCommand:
		flags.Lookup("timeout").Usage = "the `time` for one read"
		flags.Lookup("redis-url").Usage = "the `URL` of a Redis to try"
		flags.Lookup("oidc-issuer").Usage = "the `URL` of an OIDC issuer to try"
	case QueryCommand:
		q.addFlags(flags)
		c.Timeout, c.MaxCalls, c.LogLevel = queryTimeout, math.MaxInt32, slog.LevelWarn
		flags.Lookup("timeout").Usage = "the `time` for one try at one page"
		flags.Lookup("timeout").DefValue = "10m"
		flags.Lookup("allow-writes").Usage = "let a mutation write; a roster's dry run needs none"
		flags.Lookup("redis-url").Usage = "the `URL` of the servers' Redis, to share their budget and tell them of writes"
	}
	return flags
}

// FindCommand returns the command that the arguments name, if any, and the other arguments. Flags may come before it.
func FindCommand(args []string) (name string, rest []string) {
	flags := flagsOf(QueryCommand, new(Config), new(Query))
	if flags.Parse(args) != nil || !slices.Contains(commands(), flags.Arg(0)) {
		return "", args
	}
	at := len(args) - flags.NArg()
	return args[at], slices.Concat(args[:at], args[at+1:])
}

// CheckCommandName returns an error, with the nearest name, unless a word is a command.
func CheckCommandName(word string) error {
	if slices.Contains(commands(), word) {
		return nil
	}
	if meant := nearest(strings.ToLower(word), commands()); meant != "" {
		return fmt.Errorf("there is no command %.40q; did you mean %s?", word, meant)
	}
	return fmt.Errorf("there is no command %.40q; see 'teamgraph help'", word)
}

// unexpected explains a word that the server was given.
func unexpected(word string) error {
	switch {
	case toggle(new(bool), false).Set(word) == nil:
		return fmt.Errorf("unexpected argument %q; a switch takes its value after =, as in --allow-writes=false", word)
	case strings.Contains(word, "{"):
		return errors.New("a document needs the command query, as in: teamgraph query '{ viewer { name } }'")
	}
	return cmp.Or(CheckCommandName(word), fmt.Errorf("unexpected argument %q; give one command", word))
}

// LoadCheck is Load for `teamgraph check`.
func LoadCheck(args []string, getenv func(string) string) (*Config, error) {
	c := &Config{origin: origin{getenv: getenv}, forCommand: true}
	flags := flagsOf(CheckCommand, c, nil)
	words, err := parseMixed(flags, args)
	if err != nil {
		return nil, err
	}
	if len(words) > 0 {
		return nil, errors.New("check takes only flags; a switch takes its value after =, as in --demo=false")
	}
	return c.load(flags, getenv)
}

// LoadQuery is Load for `teamgraph query`, whose limits have other defaults than a server's.
func LoadQuery(args []string, getenv func(string) string) (*Config, *Query, error) {
	c := &Config{origin: origin{getenv: getenv}, forCommand: true}
	q := &Query{}
	flags := flagsOf(QueryCommand, c, q)
	words, err := parseMixed(flags, args)
	switch {
	case err != nil:
		return nil, nil, err
	case slices.ContainsFunc(q.Variables, hasLostQuotes): // before the words, as PowerShell may split the JSON too
		return nil, nil, errors.New("the JSON of --variables has lost its quotes, as it does in PowerShell; " +
			"save it in a file, and give --variables '@variables.json'")
	case slices.Equal(words, []string{"-"}) && q.File == "":
		q.File = "-"
	case len(words) > 1 || len(words) == 1 && !strings.Contains(words[0], "{"):
		// The argument is not quoted, as it may be a misplaced key.
		return nil, nil, errors.New("query takes one argument at most, which is the document in quotes. " +
			"Name a file with --file, and give a switch its value after =, as in --allow-writes=false")
	case len(words) == 1 && q.File != "":
		return nil, nil, errors.New("the document is given both as an argument and with --file; keep one")
	case len(words) == 1:
		q.Document = words[0]
	}
	c, err = c.load(flags, getenv)
	return c, q, err
}

func hasLostQuotes(variables string) bool {
	return regexp.MustCompile(`^\{\s*[\w-]+\s*:[^"]*$`).MatchString(variables)
}

// parseMixed reads flags wherever they stand, and returns the other arguments.
func parseMixed(flags *flag.FlagSet, args []string) (words []string, _ error) {
	for {
		if err := flags.Parse(args); err != nil {
			return nil, explainFlagError(err, flags)
		}
		if flags.NArg() == 0 {
			return words, nil
		}
		words = append(words, flags.Arg(0))
		args = flags.Args()[1:]
	}
}
