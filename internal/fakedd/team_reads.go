package fakedd

import (
	"cmp"
	"net/http"
	"slices"
	"strconv"
	"strings"
)

func getTeam(r *request) *answer {
	return respond(http.StatusOK, document{Data: r.team.resource(readFields)})
}

func listTeams(r *request) *answer {
	p, refusal := r.page(maxPageSize)
	if refusal != nil {
		return refusal
	}
	teams, refusal := r.selectTeams(p)
	if refusal != nil {
		return refusal
	}
	include := r.list("include")
	for _, name := range include {
		if name != includeLinks && name != includePermissions {
			return refuse(http.StatusBadRequest, "Cannot include %q", name)
		}
	}
	has := readFields
	if names := r.list("fields[team]"); len(names) > 0 {
		has = namedFields(names, r.quirks)
	}

	var extra []record
	data := mapped(pageOf(teams, p), func(t *team) teamResource {
		out := t.resource(has)
		// A relationship that fields[team] leaves out is not included either.
		if has(includeLinks) && slices.Contains(include, includeLinks) {
			extra = append(extra, r.includeLinks(t, out.Relationships.Links)...)
		}
		if has(includePermissions) && slices.Contains(include, includePermissions) {
			permissions := t.permissionsResource(r.viewer)
			out.Relationships.Permissions.Data = some(&permissions.ref)
			extra = append(extra, permissions)
		}
		return out
	})
	doc := document{Data: data, Included: included(extra)}
	doc.Meta, doc.Links = r.loosePaging(p, len(teams))
	return respond(http.StatusOK, doc)
}

func (r *request) includeLinks(t *team, linkage *relationship[[]ref]) []record {
	records := mapped(t.Links, func(l Link) record { return l.resource(t) })
	if !r.quirks.OmitLinkage {
		linkage.Data = some(mapped(records, record.identity))
	}
	if r.quirks.OmitIncludedLinks {
		return nil
	}
	return records
}

// selectTeams applies the sort and the filters.
func (r *request) selectTeams(p page) ([]*team, *answer) {
	sort := cmp.Or(r.query.Get("sort"), "name")
	sorted, ok := r.org.derived.teams[sort]
	if !ok {
		return nil, refuse(http.StatusBadRequest, "Cannot sort teams by %q", sort)
	}
	mine, err := strconv.ParseBool(cmp.Or(r.query.Get("filter[me]"), "false"))
	if err != nil {
		return nil, refuse(http.StatusBadRequest, "filter[me] must be true or false")
	}

	teams := sorted()
	if mine {
		teams = filtered(teams, func(t *team) bool { return t.memberIndex(r.viewer.ID) >= 0 })
	}
	if keyword := strings.ToLower(r.query.Get("filter[keyword]")); keyword != "" {
		hasEmail := func(m Member) bool { return strings.Contains(r.org.users[m.UserID].Email, keyword) }
		teams = filtered(teams, func(t *team) bool {
			return strings.Contains(t.lowerName, keyword) || strings.Contains(strings.ToLower(t.Handle), keyword) ||
				slices.ContainsFunc(t.Members, hasEmail)
		})
	}
	if r.quirks.UnstableTies && strings.HasSuffix(sort, "user_count") {
		teams = slices.SortedFunc(slices.Values(teams), teamOrder(sort, uint64(p.offset)))
	}
	return teams, nil
}
