package ddclient

import (
	"net/http"
	"slices"
	"testing"

	v1 "github.com/DataDog/datadog-api-client-go/v2/api/datadogV1"
	dd "github.com/DataDog/datadog-api-client-go/v2/api/datadogV2"
)

func (c *client) testOnCall(t *testing.T) {
	api, ctx := dd.NewOnCallApi(c.api), authorised(t)
	include := dd.GetTeamOnCallUsersOptionalParameters{Include: new("responders,escalations.responders")}
	answer := call(api.GetTeamOnCallUsers(ctx, c.team(t, "payments").Id, include)).ok(t)
	emails, steps := map[string]string{}, 0
	for _, record := range answer.Included {
		if record.User != nil {
			emails[record.User.GetId()] = record.User.Attributes.GetEmail()
		} else {
			steps += min(len(record.Escalation.Relationships.Responders.Data), 1)
		}
	}
	equal(t, "steps that page somebody", []int{steps, len(answer.Data.Relationships.Escalations.Data)}, []int{3, 3})
	responder := answer.Data.Relationships.Responders.Data[0].Id
	equal(t, "the responder's email", emails[responder], call(c.users.GetUser(ctx, responder)).ok(t).Data.Attributes.GetEmail())
	call(api.GetTeamOnCallUsers(ctx, c.team(t, "engineering").Id)).refused(t, http.StatusNotFound)
}

func (c *client) testCatalog(t *testing.T) {
	api, ctx := dd.NewSoftwareCatalogApi(c.api), authorised(t)
	all := drain(api.ListCatalogEntityWithPagination(ctx)).ok(t)
	ids := map[string]bool{}
	for _, entity := range all {
		ids[entity.GetId()] = true
	}
	equal(t, "several pages, and no entity twice", len(all) > 300 && len(ids) == len(all), true)

	page := call(api.ListCatalogEntity(ctx, dd.ListCatalogEntityOptionalParameters{FilterOwner: new("payments"), FilterKind: new("service")})).ok(t)
	var names []string
	for _, entity := range page.Data {
		names = append(names, entity.Attributes.GetName())
	}
	slices.Sort(names)
	equal(t, "services", names, []string{"card-gateway", "checkout-api", "payments-batch", "payout-scheduler", "refund-worker"})
	equal(t, "a next page", page.Links.HasNext(), false)
}

func (c *client) testMonitors(t *testing.T) {
	api, ctx := v1.NewMonitorsApi(c.api), authorised(t)
	paged := drain(api.ListMonitorsWithPagination(ctx, v1.ListMonitorsOptionalParameters{PageSize: new(int32(1000))})).ok(t)
	equal(t, "several pages", len(paged) > 1000, true)
	equal(t, "monitors without a page", len(call(api.ListMonitors(ctx)).ok(t)), len(paged))

	states := map[v1.MonitorOverallStates]int{}
	for _, monitor := range call(api.ListMonitors(ctx, v1.ListMonitorsOptionalParameters{MonitorTags: new("team:payments")})).ok(t) {
		states[monitor.GetOverallState()]++
	}
	equal(t, "states", states, map[v1.MonitorOverallStates]int{"Alert": 2, "Warn": 1, "No Data": 1, "OK": 4})
}

func (c *client) testFurtherOwners(t *testing.T) {
	options := dd.ListCatalogEntityOptionalParameters{
		FilterName: new("card-gateway"),
		Include:    dd.INCLUDETYPE_SCHEMA.Ptr(),
	}
	page := call(dd.NewSoftwareCatalogApi(c.api).ListCatalogEntity(authorised(t), options)).ok(t)
	schema := page.Included[0].EntityResponseIncludedSchema
	equal(t, "the schema's id", schema.GetId(), page.Data[0].Relationships.Schema.Data.GetId())
	equal(t, "an owner", schema.Attributes.Schema.EntityV3Service.Metadata.AdditionalOwners[0].Name, "platform")
}

func (c *client) testSLOs(t *testing.T) {
	api, ctx := v1.NewServiceLevelObjectivesApi(c.api), authorised(t)
	first := call(api.SearchSLO(ctx)).ok(t)
	equal(t, "the default page", len(first.Data.Attributes.Slos), 10)
	equal(t, "several pages", first.Meta.Pagination.GetTotal() > 200, true)

	states := map[v1.SLOState]int{}
	options := v1.SearchSLOOptionalParameters{Query: new("team:payments"), PageSize: new(int64(100))}
	for _, slo := range call(api.SearchSLO(ctx, options)).ok(t).Data.Attributes.Slos {
		if slices.Contains(slo.Data.Attributes.AllTags, "team:payments") {
			states[slo.Data.Attributes.Status.GetState()]++
		}
	}
	equal(t, "states", states, map[v1.SLOState]int{"breached": 1, "warning": 1, "ok": 2, "no_data": 1})
}
