package adopt

import (
	"cmp"

	"github.com/zclconf/go-cty/cty"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/review"
)

// lookUpWorkspace gives the expression for the workspace's ID.
func (w *writer) lookUpWorkspace(workspace review.Workspace) string {
	var found []anaplan.WorkspaceID
	for _, listed := range w.review.Listed.Workspaces {
		if anaplan.SameText(listed.Name, workspace.Name) {
			found = append(found, listed.ID)
		}
	}
	name := cmp.Or(workspace.Name, string(workspace.ID))
	if workspace.Name == "" || len(found) != 1 || found[0] != workspace.ID {
		return w.localID(name, string(workspace.ID), workspace.Name)
	}
	label := w.labels.next("data.anaplan_workspace", w.lookupPrefix+name)
	appendBlock(w.main, "data", "anaplan_workspace", label).SetAttributeValue("name", cty.StringVal(workspace.Name))
	return "data.anaplan_workspace." + label + ".id"
}

// lookUpModel gives the expression for the model's ID. An archived model's name counts too.
func (w *writer) lookUpModel(model review.Model) string {
	var found []anaplan.ModelID
	for _, listed := range w.review.Listed.Models {
		if listed.WorkspaceID == model.WorkspaceID && anaplan.SameText(listed.Name, model.Name) {
			found = append(found, listed.ID)
		}
	}
	name := w.review.PlaceOf(model).Where()
	if model.Name == "" || len(found) != 1 || found[0] != model.ID {
		return w.localID(name, string(model.ID), model.Name)
	}
	label := w.labels.next("data.anaplan_model", w.lookupPrefix+name)
	body := appendBlock(w.main, "data", "anaplan_model", label)
	set(body, "workspace_id", w.workspaces[model.WorkspaceID])
	body.SetAttributeValue("name", cty.StringVal(model.Name))
	return "data.anaplan_model." + label + ".id"
}

// localID is for a place that a lookup by name would not find, or not find alone.
func (w *writer) localID(label, id, name string) string {
	label = w.labels.next("local", w.lookupPrefix+label+" id")
	set(appendBlock(w.main, "locals"), label, quote(id)+" # "+cmp.Or(oneLine(name), "Its name could not be read."))
	return "local." + label
}
