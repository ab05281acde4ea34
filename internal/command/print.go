package command

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"teamgraph/graph"
	"teamgraph/internal/config"
)

// print runs a command that only prints a text: help, version or schema.
func (p Process) print(ctx context.Context, name string, args []string) int {
	var text string
	var misuse error
	switch {
	case slices.ContainsFunc(args, isHelpFlag):
		return p.status(ctx, config.Help(p.Out, name))
	case name == config.HelpCommand:
		topic := config.HelpCommand
		if len(args) > 0 {
			topic = args[0]
		}
		if misuse = config.CheckCommandName(topic); misuse == nil {
			return p.status(ctx, config.Help(p.Out, topic))
		}
	case name == config.VersionCommand:
		text = fmt.Sprintln("teamgraph", p.Version)
	case len(args) == 0:
		text = graph.SDL()
	case slices.Equal(args, []string{"--plain"}):
		text = graph.PlainSDL()
	default:
		misuse = errors.New("schema takes only --plain")
	}
	if misuse != nil {
		p.report(misuse)
		return statusUsage
	}
	_, err := io.WriteString(p.Out, text)
	return p.status(ctx, err)
}

func isHelpFlag(arg string) bool { return arg == "--help" || arg == "-help" || arg == "-h" }
