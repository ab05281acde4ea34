package replica

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"teamgraph/internal/redisclient"
)

// Cause is why a server that answers cannot serve replicas.
type Cause int

// The causes.
const (
	WrongLogin Cause = iota
	ClusterMode
	ReadOnly
	NoScripts
	NoKeys
	NoCommand
)

// UnfitError is a refusal that lasts until an operator changes the server or the URL.
type UnfitError struct {
	Cause Cause
	// Command is the one that is refused, for NoCommand.
	Command string
	reply   string
}

func (e *UnfitError) Error() string { return e.reply }

// Reason says what the server does, and holds no word of its reply.
func (e *UnfitError) Reason() string {
	return [...]string{
		WrongLogin:  "refuses the user or the password",
		ClusterMode: "is in cluster mode, which is not supported",
		ReadOnly:    "refuses writes, as a read-only replica does",
		NoScripts:   "does not allow scripts",
		NoKeys:      "does not allow the keys of teamgraph:*",
		NoCommand:   "does not allow " + e.Command,
	}[e.Cause]
}

// probed is each command that a script may call, with arguments in Lua. The first is a removal,
// after which a full server lets the script go on.
func probed() []probedCommand {
	return []probedCommand{
		{"DEL", "KEYS[1], KEYS[2]"},
		{"TIME", ""},
		{"SET", "KEYS[1], 1, 'PX', 1000"},
		{"GET", "KEYS[1]"},
		{"PTTL", "KEYS[1]"},
		{"PEXPIRE", "KEYS[1], 0"},
		{"HSET", "KEYS[1], 'field', 1"},
		{"HINCRBY", "KEYS[1], 'field', 1"},
		{"HGET", "KEYS[1], 'field'"},
		{"HMGET", "KEYS[1], 'field'"},
		{"HDEL", "KEYS[1], 'field'"},
		{"ZADD", "KEYS[2], 1, 'member'"},
		{"ZCARD", "KEYS[2]"},
		{"ZRANGE", "KEYS[2], 0, 0"},
		{"ZRANGEBYSCORE", "KEYS[2], 0, 1"},
		{"ZREMRANGEBYSCORE", "KEYS[2], 0, 1"},
	}
}

type probedCommand struct{ command, args string }

// luaProbe returns a script that leaves no key, and returns the number and the error of the first command that fails, or 0.
func luaProbe() string {
	var calls strings.Builder
	for _, p := range probed() {
		fmt.Fprintf(&calls, "{'%s', %s},", p.command, p.args)
	}
	return `
for i, call in ipairs({` + calls.String() + `}) do
  local reply = redis.pcall(unpack(call))
  if type(reply) == 'table' and reply.err then
    redis.pcall('DEL', KEYS[1], KEYS[2])
    return {i, reply.err}
  end
end
return {0}`
}

// Probe tries all that the scripts do, on keys like theirs, and reads the id of the server's run if it may.
// An error is an *UnfitError if the server has refused for a known cause.
func Probe(ctx context.Context, redis redisclient.Client) (allowsInfo bool, _ error) {
	script := luaProbe()
	keys := []string{version1 + "probe", version2 + "probe"}
	// A script goes by its text or by its hash, and a user may be allowed only one of the two.
	reply, err := redis.Do(ctx, "eval", script, len(keys), keys[0], keys[1])
	if err == nil {
		_, err = redis.Run(ctx, "return 0", nil)
	}
	if err != nil {
		return false, explain(err, "")
	}
	if failed := int(reply.Number(0)); failed > 0 && failed <= len(probed()) {
		return false, explain(errors.New(reply.Text(1)), probed()[failed-1].command)
	}
	return redis.ReadRunID(ctx)
}

// explain sorts the error of a script, or of one command in it.
func explain(err error, command string) error {
	says := func(words string) bool { return strings.Contains(err.Error(), words) }
	unfit := &UnfitError{reply: err.Error()}
	switch {
	case says("AUTH"), says("WRONGPASS"):
		unfit.Cause = WrongLogin
	case says("CROSSSLOT"), says("CLUSTERDOWN"), says("MOVED"), says("cluster mode"):
		unfit.Cause = ClusterMode
	case says("READONLY"), says("MASTERDOWN"), says("NOREPLICAS"), says("MISCONF"):
		unfit.Cause = ReadOnly
	case command != "":
		unfit.Cause, unfit.Command = NoCommand, command
	case says("NOPERM") && says("'select'"):
		unfit.Cause, unfit.Command = NoCommand, "SELECT"
	case says("NOPERM") && says("key"):
		unfit.Cause = NoKeys
	case says("NOPERM"), says("unknown command"):
		unfit.Cause = NoScripts
	default:
		return err
	}
	return unfit
}
