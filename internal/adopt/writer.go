package adopt

import (
	"cmp"
	"slices"

	"github.com/hashicorp/hcl/v2/hclwrite"
	"github.com/zclconf/go-cty/cty"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/review"
)

const (
	integrationType = "anaplan_integration_user"
	memberType      = "anaplan_workspace_member"
	exceptionType   = "anaplan_exception_user"
	adminRoleType   = "anaplan_admin_role_assignment"
	modelAccessType = "anaplan_model_access"
)

// writer builds the two files side by side. An expression is held as its source text.
type writer struct {
	review        *review.Review
	main, imports *hclwrite.File
	labels        labels
	// lookupPrefix starts the names of data sources and locals.
	lookupPrefix string
	// workspaces has the expression for each workspace's ID, and integrations the address of each account's resource.
	workspaces   map[anaplan.WorkspaceID]string
	integrations map[*review.Person]string
	// prerequisites has, for a role that Anaplan gives only after another grant, the resources of those grants.
	prerequisites map[anaplan.Role][]string
	// caller is the address of the data source, once it is written.
	caller string
}

func newWriter(r *review.Review, lookupPrefix string) *writer {
	return &writer{
		review: r, main: hclwrite.NewEmptyFile(), imports: hclwrite.NewEmptyFile(), labels: labels{}, lookupPrefix: lookupPrefix,
		workspaces: map[anaplan.WorkspaceID]string{}, integrations: map[*review.Person]string{}, prerequisites: map[anaplan.Role][]string{},
	}
}

func (w *writer) settings() {
	terraform := appendBlock(w.main, "terraform")
	terraform.SetAttributeValue("required_version", cty.StringVal(">= 1.7"))
	terraform.AppendNewline()
	terraform.AppendNewBlock("required_providers", nil).Body().SetAttributeValue("anaplan", cty.ObjectVal(map[string]cty.Value{"source": cty.StringVal(source)}))

	provider := appendBlock(w.main, "provider", "anaplan")
	provider.AppendUnstructuredTokens(commentTokens("The region and the credentials come from the ANAPLAN_* variables."))
	if id := w.review.Evidence.TenantID; id != "" {
		provider.SetAttributeValue("tenant_id", cty.StringVal(string(id)))
	}
}

// resource starts a resource block, and gives its address.
func (w *writer) resource(resourceType, name string) (*hclwrite.Body, string) {
	label := w.labels.next(resourceType, name)
	return appendBlock(w.main, "resource", resourceType, label), resourceType + "." + label
}

func (w *writer) resources(s selection) {
	for _, workspace := range w.review.Workspaces {
		w.workspaces[workspace.ID] = w.lookUpWorkspace(workspace)
	}
	for _, person := range s.integrations {
		w.integration(person)
	}
	for _, workspace := range w.review.Workspaces {
		w.workspace(s, workspace)
	}
	w.adminRoles(s, review.Workspace{}, nil)
}

// workspace writes the lists that were read even where they are empty, so that a joiner takes no new block.
func (w *writer) workspace(s selection, workspace review.Workspace) {
	place := review.Place{WorkspaceID: workspace.ID, Workspace: workspace.Name}
	var memberships []string
	for _, person := range s.integrations {
		if slices.Contains(person.Account().WorkspaceIDs, workspace.ID) {
			memberships = append(memberships, w.integrations[person])
		}
	}
	if of := (scope{kind: anaplan.KindMembership, workspaceID: workspace.ID}); len(s.holders[of]) > 0 || w.review.WasRead(review.SourceMembers, place) {
		memberships = slices.Insert(memberships, 0, w.list(memberType, place.Where()+" members", of, s.holders[of], nil))
	}
	if of := (scope{kind: anaplan.KindException, workspaceID: workspace.ID}); len(s.holders[of]) > 0 || w.review.WasRead(review.SourceSSOExceptions, place) {
		w.list(exceptionType, place.Where()+" sso exceptions", of, s.holders[of], memberships)
	}
	w.adminRoles(s, workspace, memberships)
	for _, model := range w.review.Models {
		of := scope{kind: anaplan.KindModelRole, workspaceID: workspace.ID, modelID: model.ID}
		if model.WorkspaceID == workspace.ID && (len(s.holders[of]) > 0 || model.Manageable) {
			w.modelAccess(model, s.holders[of], !s.partial[of], memberships)
		}
	}
}

// adminRoles writes the roles in a workspace or, for the zero workspace, in the tenant.
func (w *writer) adminRoles(s selection, workspace review.Workspace, memberships []string) {
	for _, role := range anaplan.Roles() {
		of := scope{kind: anaplan.KindAdminRole, role: string(role), workspaceID: workspace.ID}
		if len(s.holders[of]) == 0 {
			continue
		}
		after := slices.Concat(memberships, w.prerequisites[role])
		for _, h := range s.holders[of] {
			if account := w.integrations[h.Person]; account != "" && !slices.Contains(after, account) {
				after = append(after, account)
			}
		}
		address := w.list(adminRoleType, cmp.Or(workspace.Name, string(workspace.ID))+" "+string(role), of, s.holders[of], after)
		if role == anaplan.WorkspaceAdmin {
			w.prerequisites[anaplan.IntegrationAdmin] = append(w.prerequisites[anaplan.IntegrationAdmin], address)
		}
	}
}

func (w *writer) integration(person *review.Person) {
	account := person.Account()
	body, address := w.resource(integrationType, account.Email)
	w.integrations[person] = address
	body.SetAttributeValue("email", cty.StringVal(account.Email))
	body.SetAttributeValue("first_name", cty.StringVal(account.FirstName))
	body.SetAttributeValue("last_name", cty.StringVal(account.LastName))
	if !account.Active {
		body.SetAttributeValue("active", cty.False)
	}
	var workspaces []string
	for _, id := range account.WorkspaceIDs {
		// The resource takes all of the account's workspaces, also those outside a narrowed review.
		workspaces = append(workspaces, cmp.Or(w.workspaces[id], quote(string(id))))
	}
	body.AppendNewline()
	set(body, "workspace_ids", tuple(anaplan.SortedSet(workspaces)))

	imported := appendBlock(w.imports, "import")
	set(imported, "to", address)
	imported.SetAttributeValue("id", cty.StringVal(string(account.ID)))
}

// list writes a resource with an instance for each holder, and gives its address.
func (w *writer) list(resourceType, name string, of scope, holders []holder, after []string) string {
	body, address := w.resource(resourceType, name)
	set(body, "for_each", "toset("+multiline("[", "]", entries(holders, nil))+")")
	body.AppendNewline()
	set(body, "user_email", "each.key")
	if of.role != "" {
		body.SetAttributeValue("role", cty.StringVal(of.role))
	}
	if of.workspaceID != "" {
		set(body, "workspace_id", w.workspaces[of.workspaceID])
	}
	dependOn(body, after)
	if len(holders) == 0 {
		return address
	}

	id := string(of.workspaceID) + "/${each.value}"
	if of.kind == anaplan.KindAdminRole {
		if id = "${each.value}/" + of.role; of.workspaceID != "" {
			id += "/" + string(of.workspaceID)
		}
	}
	imported := appendBlock(w.imports, "import")
	set(imported, "for_each", multiline("{", "}", entries(holders, func(h holder) string { return string(h.UserID) })))
	imported.AppendNewline()
	set(imported, "to", address+"[each.key]")
	set(imported, "id", `"`+id+`"`)
	return address
}

// modelAccess imports the resource only where roles is just what an import reads: every holder but the caller. Otherwise the first
// apply would revoke those who are left out. A create takes in the listed holders instead, and writes nothing either.
func (w *writer) modelAccess(model review.Model, holders []holder, listsAll bool, after []string) {
	modelID := w.lookUpModel(model)
	body, address := w.resource(modelAccessType, w.review.PlaceOf(model).Where())
	set(body, "workspace_id", w.workspaces[model.WorkspaceID])
	set(body, "model_id", modelID)
	body.AppendNewline()
	set(body, "roles", multiline("{", "}", entries(holders, func(h holder) string { return h.role })))
	dependOn(body, after)
	w.prerequisites[anaplan.PageBuilder] = append(w.prerequisites[anaplan.PageBuilder], address)
	if !listsAll || w.review.Evidence.Caller == "" {
		return
	}

	if w.caller == "" {
		label := w.lookupPrefix + "importer"
		w.caller = "data.anaplan_caller." + label
		appendBlock(w.imports, "data", "anaplan_caller", label).AppendUnstructuredTokens(commentTokens(
			"For any other caller a model's roles are created, not imported, so that those of the account that read the tenant are left alone."))
	}
	imported := appendBlock(w.imports, "import")
	// A set, since OpenTofu takes no list here.
	set(imported, "for_each", "toset("+w.caller+".email == "+quote(w.review.Evidence.Caller)+` ? ["import"] : [])`)
	imported.AppendNewline()
	set(imported, "to", address)
	imported.SetAttributeValue("id", cty.StringVal(string(model.WorkspaceID)+"/"+string(model.ID)))
}

func dependOn(body *hclwrite.Body, addresses []string) {
	if len(addresses) > 0 {
		body.AppendNewline()
		set(body, "depends_on", tuple(addresses))
	}
}

// entries has a line for each holder: an element of a list if value is nil, and otherwise of a map.
func entries(holders []holder, value func(holder) string) []entry {
	lines := make([]entry, len(holders))
	for i, h := range holders {
		if lines[i].key = quote(h.Email); value != nil {
			lines[i].value = quote(value(h))
		}
		if h.Status == review.StatusDeactivated {
			lines[i].remark = "deactivated"
		} else if h.Type == review.TypeVisitor {
			lines[i].remark = "visitor"
		}
	}
	return lines
}
