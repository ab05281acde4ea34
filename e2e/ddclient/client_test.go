package ddclient

import (
	"bufio"
	"context"
	"errors"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/DataDog/datadog-api-client-go/v2/api/datadog"
	dd "github.com/DataDog/datadog-api-client-go/v2/api/datadogV2"
)

// TestOfficialClient runs the reads first, since they count on the organisation as it was invented.
func TestOfficialClient(t *testing.T) {
	url := startFake(t)
	config := datadog.NewConfiguration()
	config.Servers, config.OperationServers = datadog.ServerConfigurations{{URL: url}}, nil
	api := datadog.NewAPIClient(config)
	c := &client{url: url, api: api, teams: dd.NewTeamsApi(api), users: dd.NewUsersApi(api)}

	t.Run("team list", c.testTeamList)
	t.Run("includes", c.testIncludes)
	t.Run("members", c.testMembers)
	t.Run("users", c.testUsers)
	t.Run("hierarchy", c.testHierarchy)
	t.Run("on call", c.testOnCall)
	t.Run("schedules", c.testSchedules)
	t.Run("shifts", c.testShifts)
	t.Run("catalog", c.testCatalog)
	t.Run("monitors", c.testMonitors)
	t.Run("further owners", c.testFurtherOwners)
	t.Run("SLOs", c.testSLOs)
	t.Run("refusals", c.testRefusals)
	t.Run("team writes", c.testTeamWrites)
	t.Run("link writes", c.testLinkWrites)
	t.Run("member writes", c.testMemberWrites)
	t.Run("setting writes", c.testSettingWrites)
	t.Run("rule writes", c.testRuleWrites)
	t.Run("hierarchy writes", c.testHierarchyWrites)
	t.Run("connection writes", c.testConnectionWrites)
	t.Run("call count", c.testCallCount)
}

// startFake builds and starts the fake, and returns its base URL.
func startFake(t *testing.T) string {
	t.Helper()
	binary := filepath.Join(t.TempDir(), "fakedd.exe") // Windows needs the suffix and nobody else minds
	build := exec.CommandContext(t.Context(), "go", "build", "-o", binary, "./internal/fakedd/cmd/fakedd")
	build.Dir = filepath.Join("..", "..")
	if output, err := build.CombinedOutput(); err != nil {
		t.Fatalf("build the fake: %v\n%s", err, output)
	}

	fake := exec.CommandContext(t.Context(), binary, "-teams", "250", "-api-key", "api", "-app-key", "app")
	fake.Stderr = os.Stderr
	stdout, err := fake.StdoutPipe()
	if err != nil {
		t.Fatal(err)
	}
	if err := fake.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = fake.Wait() }) // the end of the test's context kills it
	url, err := bufio.NewReader(stdout).ReadString('\n')
	if err != nil {
		t.Fatalf("read the fake's URL: %v", err)
	}
	return strings.TrimSpace(url)
}

type client struct {
	url   string
	api   *datadog.APIClient
	teams *dd.TeamsApi
	users *dd.UsersApi
}

func withKeys(t *testing.T, app string) context.Context {
	return context.WithValue(t.Context(), datadog.ContextAPIKeys, map[string]datadog.APIKey{
		"apiKeyAuth": {Key: "api"}, "appKeyAuth": {Key: app},
	})
}

func authorised(t *testing.T) context.Context { return withKeys(t, "app") }

// result is what one call of the client gave.
type result[T any] struct {
	value    T
	response *http.Response
	err      error
}

func call[T any](value T, response *http.Response, err error) result[T] {
	return result[T]{value, response, err}
}

func bodiless(response *http.Response, err error) result[struct{}] {
	return call(struct{}{}, response, err)
}

// ok requires a success that the client understood in full: it keeps what it cannot parse in an
// UnparsedObject instead of failing.
func (r result[T]) ok(t *testing.T) T {
	t.Helper()
	if r.err != nil {
		t.Fatal(r.err)
	}
	if found, part := datadog.ContainsUnparsedObject(r.value); found {
		t.Fatalf("the client could not parse %v", part)
	}
	return r.value
}

// refused requires a status, and returns the body that came with it.
func (r result[T]) refused(t *testing.T, status int) string {
	t.Helper()
	var refusal datadog.GenericOpenAPIError
	if !errors.As(r.err, &refusal) || r.response.StatusCode != status {
		t.Fatalf("got %v, want status %d", r.err, status)
	}
	return string(refusal.Body())
}

// drain reads one of the client's paginators to its end.
func drain[T any](items <-chan datadog.PaginationResult[T], cancel func()) (all result[[]T]) {
	defer cancel()
	for item := range items {
		if item.Error != nil {
			return result[[]T]{err: item.Error}
		}
		all.value = append(all.value, item.Item)
	}
	return all
}

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s: got %+v, want %+v", what, got, want)
	}
}

func (c *client) team(t *testing.T, handle string) dd.Team {
	t.Helper()
	page := call(c.teams.ListTeams(authorised(t), dd.ListTeamsOptionalParameters{FilterKeyword: &handle})).ok(t)
	for _, team := range page.Data {
		if team.Attributes.Handle == handle {
			return team
		}
	}
	t.Fatalf("there is no team %s", handle)
	return dd.Team{}
}

func (c *client) viewer(t *testing.T) *dd.User {
	t.Helper()
	return call(c.users.GetCurrentUser(authorised(t))).ok(t).Data
}

func (c *client) testCallCount(t *testing.T) {
	count := func() string {
		response, err := http.Get(c.url + "/_fake/calls")
		if err != nil {
			t.Fatal(err)
		}
		defer func() { _ = response.Body.Close() }()
		body, err := io.ReadAll(response.Body)
		if err != nil {
			t.Fatal(err)
		}
		return string(body)
	}
	before := count()
	equal(t, "count after asking for the count", count(), before)
	c.viewer(t)
	equal(t, "a call left the count unchanged", count() == before, false)
}
