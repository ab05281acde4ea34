package ddspec

import "github.com/getkin/kin-openapi/openapi3"

// amend corrects the document where recordings contradict it or go beyond it.
func amend(doc *openapi3.T) {
	// Errors are objects as well as strings.
	object := openapi3.NewObjectSchema().WithRequired([]string{"status"}).WithProperties(map[string]*openapi3.Schema{
		"status": openapi3.NewStringSchema(), "title": openapi3.NewStringSchema(), "detail": openapi3.NewStringSchema(),
	})
	errorList := doc.Components.Schemas["APIErrorResponse"].Value.Properties["errors"].Value
	errorList.Items = openapi3.NewOneOfSchema(openapi3.NewStringSchema(), object).NewRef()

	// Replacing a rule under the wrong id is a conflict.
	doc.Paths.Value("/api/v2/team/{team_id}/notification-rules/{rule_id}").Put.Responses.
		Set("409", doc.Components.Responses["ConflictResponse"])

	// The current user has the shape of any other.
	doc.Paths.Set("/api/v2/current_user", &openapi3.PathItem{Get: &openapi3.Operation{
		Responses: doc.Paths.Value("/api/v2/users/{user_id}").Get.Responses,
	}})
}
