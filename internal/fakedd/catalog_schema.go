package fakedd

type entityRelationships struct {
	Schema toOne `json:"schema"`
}

// schemaResource is an entity's definition, as include=schema brings it.
type schemaResource struct {
	ref
	Attributes struct {
		Schema entitySchema `json:"schema"`
	} `json:"attributes"`
}

type entitySchema struct {
	APIVersion string         `json:"apiVersion"`
	Kind       string         `json:"kind"`
	Metadata   schemaMetadata `json:"metadata"`
}

type schemaMetadata struct {
	Name             string        `json:"name"`
	Namespace        string        `json:"namespace,omitempty"`
	DisplayName      string        `json:"displayName,omitempty"`
	Owner            string        `json:"owner,omitempty"`
	AdditionalOwners []schemaOwner `json:"additionalOwners,omitempty"`
	Tags             []string      `json:"tags,omitempty"`
	Links            []schemaLink  `json:"links"`
}

type schemaOwner struct {
	Name string `json:"name"`
	Type string `json:"type"`
}

type schemaLink struct {
	Name string `json:"name"`
	Type string `json:"type"`
	URL  string `json:"url"`
}

// schemaRef has another id than the entity, so that only the relationship joins the two.
func (e Entity) schemaRef() ref { return ref{"schema-" + e.ID, "schema"} }

func (e Entity) schema() record {
	out := schemaResource{ref: e.schemaRef()}
	out.Attributes.Schema = entitySchema{"v3", e.Kind, schemaMetadata{
		Name: e.Name, Namespace: e.Namespace, DisplayName: e.DisplayName, Owner: e.Owner, Tags: e.Tags,
		AdditionalOwners: mapped(e.AdditionalOwners, func(name string) schemaOwner { return schemaOwner{name, "team"} }),
		Links:            []schemaLink{{"Runbook", "runbook", "https://wiki.example.com/runbooks/" + e.ID}},
	}}
	return out
}
