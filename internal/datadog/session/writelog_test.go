package session

import (
	"fmt"
	"testing"
	"time"

	"teamgraph/internal/datadog/replica"
)

func topics(id any) []Topic { return []Topic{{Kind: "kind", ID: fmt.Sprint(id)}} }

func newsOf(log string, from int64, numbers ...int64) *replica.News {
	news := &replica.News{From: replica.Place{Log: log, Number: from}}
	for _, number := range numbers {
		news.Writes = append(news.Writes, replica.Write{Topic: topics(number)[0], Number: number})
	}
	return news
}

func TestFullLogForgetsNoWrite(t *testing.T) {
	var l writeLog
	for i := range 2 * maxLogged {
		l.addUnshared(topics(i), time.Time{})
	}
	for i := range 2 * maxLogged {
		if !l.outdates(position(i), topics(i)) {
			t.Fatalf("write %d is forgotten", i)
		}
	}
	if l.outdates(l.end-100, topics("other")) || len(l.latest) > maxLogged {
		t.Errorf("a recent answer is outdated, or %d topics are kept", len(l.latest))
	}
}

func TestSharedAnswerIsJudgedByTheWritesThatItKnew(t *testing.T) {
	var l writeLog
	began := time.Now()
	l.copyFrom(newsOf("a", 0, 1, 2), began)
	l.copyFrom(newsOf("a", 1, 2, 3), began)
	for knew := range int64(5) {
		at, _ := l.positionOf(replica.Place{Log: "a", Number: knew})
		for write := int64(1); write <= 3; write++ {
			if l.outdates(at, topics(write)) != (write > knew) {
				t.Errorf("an answer that knew %d writes is misjudged by write %d", knew, write)
			}
		}
	}

	l.copyFrom(newsOf("b", 5), began.Add(2))
	if l.copyFrom(newsOf("a", 3), began.Add(1)) {
		t.Error("a late reply has brought the old log back")
	}
	_, known := l.positionOf(replica.Place{Log: "a", Number: 3})
	at, _ := l.positionOf(replica.Place{Log: "b", Number: 4})
	if known || !l.outdates(at, nil) {
		t.Error("an answer from before what is known of the log still counts")
	}
}

func TestUnsharedWriteOutdatesSharedAnswersUntilTheyKnowIt(t *testing.T) {
	var l writeLog
	began := time.Now()
	isOutdated := func(knew int64, id any) bool {
		at, known := l.positionOf(replica.Place{Log: "a", Number: knew})
		return !known || l.outdates(at, topics(id))
	}
	l.copyFrom(newsOf("a", 0, 1), began)
	l.addUnshared(topics(3), began.Add(2))
	l.copyFrom(newsOf("a", 1, 2), began.Add(1))
	if !isOutdated(2, 3) || isOutdated(2, "other") {
		t.Error("an answer is misjudged before the write is published")
	}
	l.copyFrom(newsOf("a", 1, 2, 3), began.Add(3))
	if !isOutdated(2, 3) || isOutdated(3, 3) || isOutdated(1, "other") {
		t.Error("an answer is misjudged after the write is published")
	}
}
