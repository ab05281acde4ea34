package replica

import (
	"context"
	"maps"
	"slices"

	"teamgraph/internal/datadog/topic"
)

const (
	// maxUnpublished bounds the accounts in a backlog. Past it, the other replicas learn of a write when their entries expire.
	maxUnpublished = 10_000
	// maxUnpublishedTopics bounds their topics, in all. Past it, a write outdates all of its account's answers.
	maxUnpublishedTopics = 2_000
)

// backlog is what a replica has written while it was alone. The zero value is empty.
type backlog struct {
	// accounts holds the topics of each. The zero Topic stands for all of them.
	accounts map[string]map[topic.Topic]bool
	topics   int
}

func (b *backlog) add(account string, topics []topic.Topic) {
	if b.accounts == nil {
		b.accounts = map[string]map[topic.Topic]bool{}
	}
	if b.accounts[account] == nil {
		if len(b.accounts) == maxUnpublished {
			return
		}
		b.accounts[account] = map[topic.Topic]bool{}
	}
	known := b.accounts[account]
	for _, t := range topics {
		switch {
		case known[t]:
		case t == topic.Topic{}, b.topics == maxUnpublishedTopics:
			known[topic.Topic{}] = true
		default:
			known[t] = true
			b.topics++
		}
	}
}

// take removes one account and its topics, of which there are none if the backlog is empty.
func (b *backlog) take() (account string, topics []topic.Topic) {
	for account, known := range b.accounts {
		delete(b.accounts, account)
		b.topics -= len(known)
		if known[topic.Topic{}] {
			b.topics++ // it was not counted
			return account, []topic.Topic{{}}
		}
		return account, slices.Collect(maps.Keys(known))
	}
	return "", nil
}

func (l *Link) publishLater(account string, topics []topic.Topic) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.unpublished.add(account, topics)
	l.goOffline() // it may have rejoined just now, without this write
}

// publishBacklog puts the link online once nothing is left to publish.
func (l *Link) publishBacklog(ctx context.Context, seesRestarts bool) error {
	for {
		l.mu.Lock()
		account, topics := l.unpublished.take()
		if len(topics) == 0 {
			l.aloneSince.Store(nil)
		}
		l.mu.Unlock()
		if len(topics) == 0 {
			return nil
		}

		var err error
		// A server that has come back from a snapshot unseen would give the write a
		// number that the other replicas have already passed, so they would never read it.
		if !seesRestarts || slices.Contains(topics, topic.Topic{}) {
			err = l.endLog(ctx, account)
		} else {
			_, err = l.exchange(ctx, account, Place{}, topics)
		}
		if err != nil {
			l.publishLater(account, topics)
			return err
		}
	}
}
