package config

import (
	"errors"
	"flag"
	"io"
	"log/slog"
	"math"
	"slices"
	"strings"
	"time"
)

// The commands that take the server's settings, and serve nobody.
const (
	CheckCommand = "check"
	QueryCommand = "query"
)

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
	fs.Var(ownValue{text(&q.File, "", notEmpty)}, "file", "")
	addVariables := func(text string) ([]string, error) { return append(q.Variables, text), nil }
	fs.Var(ownValue{newValue(&q.Variables, nil, addVariables)}, "variables", "")
	fs.Var(ownValue{text(&q.Operation, "", notEmpty)}, "operation", "")
	fs.Var(ownValue{toggle(&q.Paginate, false)}, "paginate", "")
	fs.Var(ownValue{toggle(&q.Whole, false)}, "whole", "")
}

// FindCommand returns the command that the arguments name, if any, and the other arguments. Flags may come before it.
func FindCommand(args []string) (name string, rest []string) {
	flags := new(Config).flags()
	flags.SetOutput(io.Discard)
	new(Query).addFlags(flags)
	if flags.Parse(args) != nil || flags.Arg(0) != CheckCommand && flags.Arg(0) != QueryCommand {
		return "", args
	}
	at := len(args) - flags.NArg()
	return args[at], slices.Concat(args[:at], args[at+1:])
}

// LoadCheck is Load for `teamgraph check`.
func LoadCheck(args []string, getenv func(string) string) (*Config, error) {
	c := &Config{origin: origin{getenv: getenv}, forCommand: true}
	flags := c.flags()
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
	flags := c.flags()
	q.addFlags(flags)
	c.Timeout = queryTimeout
	c.MaxCalls = math.MaxInt32
	c.LogLevel = slog.LevelWarn

	words, err := parseMixed(flags, args)
	switch {
	case err != nil:
		return nil, nil, err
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

// parseMixed reads flags wherever they stand, and returns the other arguments.
func parseMixed(flags *flag.FlagSet, args []string) (words []string, _ error) {
	flags.SetOutput(io.Discard)
	for {
		if err := flags.Parse(args); err != nil {
			return nil, explainFlagError(err)
		}
		if flags.NArg() == 0 {
			return words, nil
		}
		words = append(words, flags.Arg(0))
		args = flags.Args()[1:]
	}
}
