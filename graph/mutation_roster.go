package graph

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/99designs/gqlgen/graphql"

	"teamgraph/graph/internal/batch"
	"teamgraph/graph/internal/fanout"
	"teamgraph/graph/internal/fault"
	"teamgraph/graph/internal/generated"
	"teamgraph/graph/internal/model"
	"teamgraph/internal/datadog/session"
	"teamgraph/internal/detach"
	"teamgraph/internal/optional"
	"teamgraph/upstream"
)

// rosterAction is one kind of change to a roster. They are made in this order, so
// that a failure leaves a team with more members and admins rather than fewer.
type rosterAction int

const (
	add rosterAction = iota
	promote
	demote
	remove
)

func (a rosterAction) String() string { return [...]string{"add", "promote", "demote", "remove"}[a] }

type rosterChange struct {
	action rosterAction
	user   *upstream.User
	admin  bool
	// mayBeNeedless is true if the user may already be as wanted.
	mayBeNeedless bool
}

func (c rosterChange) equal(other rosterChange) bool {
	return c.action == other.action && c.user.ID == other.user.ID
}

// isNeedless reports whether Datadog has refused the change because the user is already as wanted.
func (c rosterChange) isNeedless(err error) bool {
	return c.mayBeNeedless &&
		(c.action == add && upstream.IsKind(err, upstream.Conflict) || c.action == remove && upstream.IsKind(err, upstream.NotFound))
}

func (c rosterChange) String() string {
	return fmt.Sprint(c.action, " ", cmp.Or(optional.Value(c.user.Email), c.user.ID))
}

// changesAtOnce lets 500 changes of 200 ms each end well within the default timeout.
const changesAtOnce = 8

func (mutations) SetTeamMembers(ctx context.Context, in generated.SetTeamMembersInput) (*model.Payload, error) {
	c := &change{
		Payload: model.Payload{Added: []*upstream.User{}, Removed: []*upstream.User{}, Changed: []*upstream.User{}},
	}
	c.DryRun = optional.Value(in.DryRun.Value())
	ref := batch.TeamRef{ID: in.TeamID.Value(), Handle: in.TeamHandle.Value()}
	if !exactlyOne(&ref.ID, &ref.Handle) {
		c.fail(fault.BadUserInput, "setTeamMembers takes exactly one of teamId and teamHandle")
	}
	c.err = cmp.Or(c.err, checkKeys("members", len(in.Members)))

	return c.payload(ctx, func(s *upstream.Session) error {
		if err := c.findRosterTeam(ctx, batch.New(s.Fresh(), upstream.TeamManaged), ref); err != nil {
			return err
		}
		if c.DryRun {
			return c.previewRoster(ctx, s, in.Members)
		}
		return c.setRoster(ctx, s, in.Members)
	})
}

func (c *change) previewRoster(ctx context.Context, s *upstream.Session, wanted []*generated.TeamMemberInput) error {
	changes, err := planRoster(ctx, s, c.TeamID, wanted, "")
	if err != nil {
		return err
	}
	c.outcome = "unchanged"
	c.report(changes)
	return nil
}

// setRoster reads and writes within one turn. Two rosters that planned from the same members could remove them all.
func (c *change) setRoster(ctx context.Context, s *upstream.Session, wanted []*generated.TeamMemberInput) error {
	turn := s.TakeTurn(ctx, "roster:"+c.TeamID)
	if turn == nil {
		return fault.New(
			fault.Timeout,
			"nothing was written, as another roster of this team was being set all the while; try again",
		)
	}
	defer turn.End()
	changes, err := planRoster(ctx, s, c.TeamID, wanted, turn.Note)
	if err != nil {
		return err
	}
	if len(changes) == 0 {
		c.outcome = "unchanged"
		return checkTurn(turn)
	}

	applied, left, err := c.changeAll(ctx, s, changes, turn)
	turn.Note = updateNote(turn.Note, lacking(left, changes))
	c.report(applied)
	if err == nil {
		return nil
	}
	c.outcome = outcomeOf(err)
	if len(applied) > 0 {
		c.outcome = "partly applied"
	}
	done := fmt.Sprintf("%d of %d changes were applied. These were not: %s. The cause",
		len(applied), len(changes), listed(batch.Map(left, rosterChange.String), ", "))
	if len(left) == 0 {
		done = "all changes were applied, but some may have been undone. The cause"
	}
	graphql.AddError(ctx, &fault.Partial{Done: done, Err: err}) // beside the payload, which tells what was applied
	return nil
}

// checkTurn returns an error if another roster may be running, or may have run since this one read the members.
func checkTurn(turn *upstream.Turn) error {
	if session.Holds(turn) {
		return nil
	}
	return fault.New(fault.Conflict, "the team's lock is lost, so another replica may have begun to set its roster; try again")
}

// untilLost ends with the turn, and so do the writes that wait for a slot or for rate budget. One that is sent is seen through.
func untilLost(ctx context.Context, turn *upstream.Turn) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(ctx)
	go func() {
		defer cancel()
		select {
		case <-turn.Lost:
		case <-ctx.Done():
		}
	}()
	return ctx, cancel
}

// changeAll makes the changes of one action a few at a time. After a failure it begins no more.
func (c *change) changeAll(
	ctx context.Context,
	s *upstream.Session,
	changes []rosterChange,
	turn *upstream.Turn,
) (applied, left []rosterChange, _ error) {
	if ctx.Err() == nil { // half a roster is worse than a whole one for a caller who has left
		var cancel context.CancelFunc
		ctx, cancel = detach.Context(ctx)
		defer cancel()
	}
	ctx, stop := untilLost(ctx, turn)
	defer stop()

	var failure firstFailure
	for action := add; action <= remove; action++ {
		group := slices.DeleteFunc(
			slices.Clone(changes),
			func(change rosterChange) bool { return change.action != action },
		)
		worked, needless := make([]bool, len(group)), make([]bool, len(group))
		fanout.Limited(changesAtOnce, len(group), func(i int) {
			failure.note(checkTurn(turn))
			if failure.get() == nil {
				err := c.changeRoster(ctx, s, group[i])
				failure.note(checkTurn(turn)) // before err, which may only follow from it
				worked[i], needless[i] = err == nil, group[i].isNeedless(err)
				if !needless[i] {
					failure.note(err)
				}
			}
		})
		for i, change := range group {
			if worked[i] {
				applied = append(applied, change)
			} else if !needless[i] {
				left = append(left, change)
			}
		}
	}
	return applied, left, failure.get()
}

// firstFailure keeps the first error, unless a later write's outcome is unknown, which the caller must hear of.
type firstFailure struct {
	mu  sync.Mutex
	err error
}

func (f *firstFailure) note(err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.err == nil || outcomeOf(err) == "unknown" {
		f.err = err
	}
}

func (f *firstFailure) get() error {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.err
}

// report lists the changes in the payload.
func (c *change) report(changes []rosterChange) {
	for _, change := range changes {
		switch change.action {
		case add:
			c.Added = append(c.Added, change.user)
		case remove:
			c.Removed = append(c.Removed, change.user)
		default:
			c.Changed = append(c.Changed, change.user)
		}
	}
}

func (c *change) changeRoster(ctx context.Context, s *upstream.Session, change rosterChange) (err error) {
	switch change.action {
	case add:
		_, err = s.AddMember(ctx, c.TeamID, change.user.ID, change.admin)
	case remove:
		err = s.RemoveMember(ctx, c.TeamID, change.user.ID)
	default:
		_, err = s.UpdateMember(ctx, c.TeamID, change.user.ID, change.admin)
	}
	c.log(ctx, change.action.String()+" "+change.user.ID, outcomeOf(err))
	return err
}
