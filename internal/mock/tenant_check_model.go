package mock

import (
	"maps"
	"slices"
	"strconv"
	"strings"
)

// Anaplan numbers each kind of object in a model from its own base.
const (
	listIDs   = 101_000_000_000
	moduleIDs = 102_000_000_000
	fileIDs   = 113_000_000_000
)

var actionIDs = map[ActionKind]int64{
	KindImport: 112_000_000_000, KindUsersImport: 112_000_000_000, KindVersionsImport: 112_000_000_000,
	KindExport: 116_000_000_000, KindUsersExport: 116_000_000_000,
	KindDelete: 117_000_000_000, KindOptimizer: 117_000_000_000,
	KindOrder: 117_000_000_000, KindCopyVersion: 117_000_000_000, KindCreateVersion: 117_000_000_000,
	KindProcess: 118_000_000_000,
}

func (k *checker) model(where string, m *Model) {
	if m.Workspace = k.resolve(k.workspaceIDs, where, "workspace", m.Workspace); m.Workspace == "" {
		return
	}
	if m.ID == "" {
		m.ID = ID(m.Workspace + "/" + m.Name)
	}
	id := k.register(k.modelIDs, where, m.ID, m.Name)
	m.ID, k.models[id] = strings.ToUpper(id), m
	if _, known := modelStates[m.State]; !known {
		k.report(where, "state %q is not one of %q", m.State, slices.Sorted(maps.Keys(modelStates))[1:])
	}
	if slices.Contains(m.Modules, nil) || slices.Contains(m.Lists, nil) || slices.Contains(m.Files, nil) ||
		slices.Contains(m.Actions, nil) || slices.Contains(m.Roles, nil) {
		k.report(where, "modules, lists, files, actions and roles must not hold null")
		delete(k.models, id)
		return
	}
	k.numberObjects(where, m)
	for i, a := range m.Actions {
		k.action(where+": "+place("actions", i, a.Name), m, a)
	}
	for i, r := range m.Roles {
		k.modelRole(where+": "+place("roles", i, r.Name), m, r)
	}
}

func (k *checker) numberObjects(where string, m *Model) {
	type slot struct {
		id   *string
		name string
		base int64
	}
	slots := slices.Concat(
		convert(m.Modules, func(o *Object) slot { return slot{&o.ID, o.Name, moduleIDs} }),
		convert(m.Lists, func(o *Object) slot { return slot{&o.ID, o.Name, listIDs} }),
		convert(m.Files, func(f *File) slot { return slot{&f.ID, f.Name, fileIDs} }),
		convert(m.Actions, func(a *Action) slot { return slot{&a.ID, a.Name, actionIDs[a.Kind]} }),
	)
	taken := map[string]bool{"": true}
	for _, s := range slots {
		if s.name == "" {
			k.report(where, "every module, list, file and action needs a name")
		}
		if *s.id != "" && taken[*s.id] {
			k.report(where, "id %s is used twice", *s.id)
		}
		taken[*s.id] = true
	}
	for _, s := range slots {
		for n := s.base; *s.id == ""; n++ {
			if id := strconv.FormatInt(n, 10); !taken[id] {
				*s.id, taken[id] = id, true
			}
		}
	}
}

func (k *checker) action(where string, m *Model, a *Action) {
	if _, known := actionIDs[a.Kind]; !known {
		k.report(where, "kind %q is not one of %q", a.Kind, slices.Sorted(maps.Keys(actionIDs)))
	}
	if _, known := encodings[a.Encoding]; !known {
		k.report(where, "encoding %q is not %s, %s or %s", a.Encoding, UTF8, UTF16LE, Latin1)
	}
	if a.Module != "" && m.Module(a.Module) == nil {
		k.report(where, "there is no module %q", a.Module)
	}
	if (a.File != "" || a.Kind == KindUsersImport) && m.File(a.File) == nil {
		k.report(where, "file %q is not among the model's files", a.File)
	}
	for _, name := range a.Steps {
		if step := m.Action(name); step == nil || step.Kind == KindProcess {
			k.report(where, "step %q must be an action of the model, and not a process", name)
		}
	}
}

// sourceModels runs once every model is known, since an import may read a model that is listed later.
func (k *checker) sourceModels(where string, m *Model) {
	for i, a := range m.Actions {
		if a == nil || a.SourceModel == "" {
			continue
		}
		where := where + ": " + place("actions", i, a.Name)
		if a.File != "" || a.Kind != KindImport && a.Kind != KindVersionsImport {
			k.report(where, "source_model is for an import or versions_import that has no file")
		}
		a.SourceModel = strings.ToUpper(k.resolve(k.modelIDs, where, "model", a.SourceModel))
	}
}

func (k *checker) modelRole(where string, m *Model, r *ModelRole) {
	if r.Name == "" || r.Name == FullAccess || r.Name == NoAccess || m.Role(r.Name) != r {
		k.report(where, "a role needs a name of its own; %s and %s are built in", FullAccess, NoAccess)
	}
	for _, name := range slices.Sorted(maps.Keys(r.Modules)) {
		if module := m.Module(name); module == nil || module.Name != name {
			k.dangling(where, "there is no module %q", name)
		}
		if access := r.Modules[name]; access != None && access != Read && access != Write {
			k.report(where, "access %q to module %q is not none, read or write", access, name)
		}
	}
	for _, name := range r.Lists {
		if list := m.List(name); list == nil || list.Name != name {
			k.dangling(where, "there is no list %q", name)
		}
	}
	for _, name := range r.Actions {
		if action := m.Action(name); action == nil || action.Name != name {
			k.dangling(where, "there is no action %q", name)
		}
	}
}
