package upstream

import (
	"context"
	"encoding/json"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"teamgraph/upstream/internal/jsonapi"
)

// noSchemas is kept in place of a page that could not be had with its schemas.
const noSchemas = `"no schemas"`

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
	// AdditionalOwners come from the entity's schema, and are nil if it has none.
	AdditionalOwners []string
	// SchemaWithheld means that its page could be read only without schemas, so AdditionalOwners are unknown.
	SchemaWithheld bool
}

func (s *Service) id() string { return s.ID }

func (s *Service) owners() []string { return []string{s.Owner} }

func (s *Service) isOtherKind() bool { return s.Kind != "" && !strings.EqualFold(s.Kind, "service") }

// Services is GET /api/v2/catalog/entity, for the services of one owner or, with "", of all.
// A page after the first has one record less, as its call overlaps the one before. See Follows.
func (s *Session) Services(ctx context.Context, owner string, number int) (*OwnedPage[*Service], error) {
	return s.servicePage(ctx, "filter[owner]", owner, number)
}

// ServicesNamed is Services with a filter by name, which may let other names through.
func (s *Session) ServicesNamed(ctx context.Context, name string, number int) (*OwnedPage[*Service], error) {
	return s.servicePage(ctx, "filter[name]", name, number)
}

// ServicesLength returns what is known of the list of all services.
func (s *Session) ServicesLength() Length { return s.account.services.get() }

// servicePage asks for the schemas whatever is selected, so that all queries share one form of each page.
// If Datadog rejects that, or they make the page too large, it goes without them.
func (s *Session) servicePage(ctx context.Context, filter, value string, number int) (*OwnedPage[*Service], error) {
	if strings.Contains(value, ",") {
		value = "" // the filter might take it for two values, and miss this one
	}
	r := catalogRequest(filter, value, number).param("include", "schema")
	r.IfTooLarge = []byte(noSchemas)
	r.IfRejected = []byte(noSchemas)
	overlap := min(number, 1)
	page, _, err := get(ctx, s, r, func(body []byte) (*OwnedPage[*Service], error) {
		if string(body) == noSchemas {
			return nil, nil
		}
		return decodeServices(body, overlap)
	})
	if page == nil && err == nil {
		decode := func(body []byte) (*OwnedPage[*Service], error) { return decodeServicesWithoutSchemas(body, overlap) }
		page, _, err = get(ctx, s, catalogRequest(filter, value, number), decode)
	}
	if err == nil && value == "" {
		s.account.services.note(number, page.size, page.More)
	}
	return page, err
}

func catalogRequest(filter, value string, number int) *request {
	r := newRequest(http.MethodGet, "/api/v2/catalog/entity", "apm_service_catalog_read").
		param("page[offset]", strconv.Itoa(number*(PageSize-1))).param("page[limit]", strconv.Itoa(PageSize)).
		param("filter[kind]", "service").param(filter, value)
	r.Trim = trimServices
	return r
}

func trimServices(body []byte) []byte {
	return jsonapi.Trim(body, append(
		jsonapi.AttributesOf[Service]().Paths("data.attributes."),
		"data.id", "data.relationships.schema.data.id", "links.next",
		"included.id", "included.type", "included.attributes.schema.metadata.additionalOwners.name",
	)...)
}

func decodeServicesWithoutSchemas(body []byte, overlap int) (*OwnedPage[*Service], error) {
	page, err := decodeServices(body, overlap)
	if err != nil {
		return nil, err
	}
	for _, service := range page.items {
		service.SchemaWithheld = true
	}
	return page, nil
}

func decodeServices(body []byte, overlap int) (*OwnedPage[*Service], error) {
	doc, err := jsonapi.Parse(body, "schema")
	if err != nil {
		return nil, err
	}
	ownersBySchema, err := jsonapi.Included(doc, "schema", decodeAdditionalOwners)
	if err != nil {
		return nil, err
	}
	c := newCodec[Service]()
	services, err := jsonapi.List(doc, func(r *jsonapi.Resource) (*Service, error) {
		service := &Service{ID: r.ID}
		if _, err := c.decode(r, service, &service.Flaws); err != nil {
			return nil, err
		}
		schemas, err := r.AllRelated("schema")
		if len(schemas) > 0 {
			service.AdditionalOwners = ownersBySchema[schemas[0]]
		}
		if err != nil || len(schemas) > 0 && service.AdditionalOwners == nil {
			service.Flaws = service.Flaws.with("AdditionalOwners")
		}
		return service, nil // an odd schema costs only its field
	})
	page := overlapping(services, overlap, doc.HasNext && len(services) > 0)
	page.items = slices.DeleteFunc(page.items, (*Service).isOtherKind) // they still count for where the page ends
	return page, err
}

// decodeAdditionalOwners returns nil only if they do not fit their type.
func decodeAdditionalOwners(r *jsonapi.Resource) ([]string, error) {
	var attributes struct {
		Schema struct {
			Metadata struct{ AdditionalOwners []struct{ Name string } }
		}
	}
	if fits := json.Unmarshal(r.Attributes, &attributes) == nil; !fits {
		return nil, nil
	}
	names := []string{}
	for _, owner := range attributes.Schema.Metadata.AdditionalOwners {
		if owner.Name != "" {
			names = append(names, owner.Name)
		}
	}
	return names, nil
}
