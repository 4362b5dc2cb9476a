package anaplan

import "strings"

// CanonicalID puts text in the case of its ID type without checking its form, so that a later CheckID can quote it.
func CanonicalID[T ID](text string) T {
	if _, isModel := any(T("")).(ModelID); isModel {
		return T(strings.ToUpper(text))
	}
	return T(strings.ToLower(text))
}

// UnmarshalText makes an ID canonical as it is decoded. The decoder's caller checks its form.
func (id *UserID) UnmarshalText(text []byte) error { return setID(id, text) }

// UnmarshalText makes an ID canonical as it is decoded.
func (id *WorkspaceID) UnmarshalText(text []byte) error { return setID(id, text) }

// UnmarshalText makes an ID canonical as it is decoded.
func (id *ModelID) UnmarshalText(text []byte) error { return setID(id, text) }

// UnmarshalText makes an ID canonical as it is decoded.
func (id *TenantID) UnmarshalText(text []byte) error { return setID(id, text) }

func setID[T ID](id *T, text []byte) error {
	*id = CanonicalID[T](string(text))
	return nil
}

// NewModelRef makes both IDs canonical. Check tells whether they are well formed.
func NewModelRef(workspaceID, modelID string) ModelRef {
	return ModelRef{CanonicalID[WorkspaceID](workspaceID), CanonicalID[ModelID](modelID)}
}

// JoinIDs lists IDs for a message.
func JoinIDs[T ID](ids []T) string {
	texts := make([]string, len(ids))
	for i, id := range ids {
		texts[i] = string(id)
	}
	return strings.Join(texts, ", ")
}
