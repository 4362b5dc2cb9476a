package mock

import "slices"

func find[T any](items []*T, match func(*T) bool) *T {
	if i := slices.IndexFunc(items, match); i >= 0 {
		return items[i]
	}
	return nil
}

// convert maps a slice. It returns nil for an empty one, so that omitempty and omitzero drop the key.
func convert[T, U any](items []T, to func(T) U) []U {
	if len(items) == 0 {
		return nil
	}
	out := make([]U, len(items))
	for i, item := range items {
		out[i] = to(item)
	}
	return out
}

func keep[T any](items []T, match func(T) bool) []T {
	var out []T
	for _, item := range items {
		if match(item) {
			out = append(out, item)
		}
	}
	return out
}

func toggle[T comparable](set []T, item T, present bool) []T {
	switch {
	case !present:
		return keep(set, func(other T) bool { return other != item })
	case slices.Contains(set, item):
		return set
	}
	return append(slices.Clip(set), item)
}

// without lists the items of a that b lacks.
func without[T comparable](a, b []T) []T {
	return keep(a, func(item T) bool { return !slices.Contains(b, item) })
}

func window[T any](items []T, offset, limit int) []T {
	items = items[min(offset, len(items)):]
	return items[:min(limit, len(items))]
}
