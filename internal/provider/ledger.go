package provider

import "sync"

// ledger tells a replacement from a takeover. Terraform plans a replacement, and a tainted
// resource, as a create with no prior state; but by then it has refreshed or planned the old
// object in this same run. The zero value is ready.
type ledger struct {
	mu      sync.Mutex
	entries map[string]ledgerEntry
}

type ledgerEntry int8

const (
	inState ledgerEntry = iota + 1
	recreated
	leaving
)

// keep notes that a resource in state manages key.
func (l *ledger) keep(key string) {
	l.advance(key, func(entry ledgerEntry) ledgerEntry { return max(entry, inState) })
}

// recreates reports whether a planned create of key replaces a resource with itself.
func (l *ledger) recreates(key string) bool {
	was := l.advance(key, func(entry ledgerEntry) ledgerEntry {
		if entry == inState {
			return recreated
		}
		return entry
	})
	return was == inState || was == recreated
}

// leave notes that the plan gives key up. It reports whether another resource already plans to
// create it: the two would race, and the destroy could undo the create.
func (l *ledger) leave(key string) (contested bool) {
	return l.advance(key, func(ledgerEntry) ledgerEntry { return leaving }) == recreated
}

func (l *ledger) advance(key string, next func(ledgerEntry) ledgerEntry) (was ledgerEntry) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.entries == nil {
		l.entries = map[string]ledgerEntry{}
	}
	was = l.entries[key]
	l.entries[key] = next(was)
	return was
}
