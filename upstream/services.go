package upstream

import (
	"context"
	"net/http"
	"strconv"
	"strings"

	"teamgraph/upstream/internal/jsonapi"
)

// Service is an entity of the Software Catalog.
type Service struct {
	ID    string
	Flaws Flaws

	Kind        string   `dd:"kind"`
	Owner       string   `dd:"owner"`
	Name        string   `dd:"name"`
	DisplayName *string  `dd:"displayName,blank"`
	Description *string  `dd:"description,blank"`
	Namespace   *string  `dd:"namespace"`
	Tags        []string `dd:"tags"`
}

func (s *Service) id() string { return s.ID }

func (s *Service) owners() []string {
	if s.Kind != "" && !strings.EqualFold(s.Kind, "service") {
		return nil
	}
	return []string{s.Owner}
}

// Services is GET /api/v2/catalog/entity, for the services of one owner or, with "", of all.
func (s *Session) Services(ctx context.Context, owner string, number int) (*OwnedPage[*Service], error) {
	if strings.Contains(owner, ",") {
		owner = "" // the filter might take it for two owners, and miss this one
	}
	r := newRequest(http.MethodGet, "/api/v2/catalog/entity", "apm_service_catalog_read").
		param("page[offset]", strconv.Itoa(number*PageSize)).param("page[limit]", strconv.Itoa(PageSize)).
		param("filter[kind]", "service").param("filter[owner]", owner)
	page, _, err := get(ctx, s, r, decodeServices)
	if err == nil && owner == "" {
		s.account.services.note(number, page.size, page.More)
	}
	return page, err
}

// ServicesLength returns what is known of the list of all services.
func (s *Session) ServicesLength() Length { return s.account.services.get() }

func decodeServices(body []byte) (*OwnedPage[*Service], error) {
	doc, err := jsonapi.Parse(body)
	if err != nil {
		return nil, err
	}
	c := newCodec[Service]()
	services, err := jsonapi.List(doc, func(r *jsonapi.Resource) (*Service, error) {
		service := &Service{ID: r.ID}
		_, err := c.decode(r, service, &service.Flaws)
		return service, err
	})
	return groupByOwner(services, doc.HasNext && len(services) > 0), err
}
