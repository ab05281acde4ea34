package main

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"time"

	"teamgraph/internal/fakedd"
)

// The fake's rate-limit buckets.
const (
	teamsBucket = iota
	otherBucket
	buckets
)

// perBucket is a number of calls for each bucket.
type perBucket [buckets]int

// bucketedFake serves one organisation from a fake for each bucket, as one fake gives all its buckets the same limit.
type bucketedFake struct {
	*httptest.Server
	fakes [buckets]*fakedd.Server
}

// startBucketedFake takes limits for a minute, of which 0 is none.
func startBucketedFake(org *fakedd.Org, latency time.Duration, limits perBucket) *bucketedFake {
	f := &bucketedFake{}
	for bucket, limit := range limits {
		fake := fakedd.New()
		fake.Grant(org, fakedd.Key{API: apiKey, App: appKey})
		fake.SetLatency(latency)
		fake.SetRateLimit(limit, time.Minute)
		f.fakes[bucket] = fake
	}
	f.Server = httptest.NewServer(f)
	return f
}

func (f *bucketedFake) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	bucket := otherBucket
	if strings.HasPrefix(r.URL.Path, "/api/v2/team") {
		bucket = teamsBucket
	}
	f.fakes[bucket].ServeHTTP(w, r)
}

func (f *bucketedFake) resetCalls() {
	for _, fake := range f.fakes {
		fake.ResetCalls()
	}
}

func (f *bucketedFake) calls() (calls perBucket) {
	for bucket, fake := range f.fakes {
		calls[bucket], _ = fake.Count()
	}
	return calls
}
