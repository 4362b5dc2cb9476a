package client

import (
	"slices"
	"sync"

	"terraform-provider-anaplan/internal/anaplan"
)

// modelCache holds what a run has read of models. The zero value is ready.
type modelCache struct {
	lists shared[anaplan.WorkspaceID, []anaplan.Model]
	byRef shared[anaplan.ModelRef, anaplan.Model]

	mu     sync.Mutex
	opened map[anaplan.ModelRef]*openModel
}

// openModel is what a run knows of the inside of one model.
type openModel struct {
	actions shared[actionKind, []savedAction]
	// exports and sources go by the ID of the saved action.
	exports shared[string, *usersExport]
	sources shared[string, importSource]
	queue   changeQueue
}

func (m *modelCache) open(ref anaplan.ModelRef) *openModel {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.opened == nil {
		m.opened = map[anaplan.ModelRef]*openModel{}
	}
	if m.opened[ref] == nil {
		m.opened[ref] = &openModel{}
	}
	return m.opened[ref]
}

// openedFirst puts the models that this run has already been inside, and so loaded, before the others.
func (m *modelCache) openedFirst(models []anaplan.Model) []anaplan.Model {
	m.mu.Lock()
	defer m.mu.Unlock()
	var opened, others []anaplan.Model
	for _, model := range models {
		if m.opened[model.Ref()] != nil {
			opened = append(opened, model)
		} else {
			others = append(others, model)
		}
	}
	return append(opened, others...)
}

// membershipChanged drops what was read of the users of these workspaces' models.
func (m *modelCache) membershipChanged(workspaceIDs []anaplan.WorkspaceID) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for ref, model := range m.opened {
		if slices.Contains(workspaceIDs, ref.WorkspaceID) {
			model.exports.forgetAll()
		}
	}
}
