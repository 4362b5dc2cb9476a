package provider

import "sync"

// adviceReads remembers which reads failed that serve only a warning. The client caches no
// error, so each of hundreds of users would otherwise ask again.
type adviceReads struct{ failed sync.Map }

// try runs read unless the read of that name has failed in this run, and reports whether it worked.
func (a *adviceReads) try(name string, read func() error) bool {
	if _, failed := a.failed.Load(name); failed {
		return false
	}
	if err := read(); err != nil {
		a.failed.Store(name, true)
		return false
	}
	return true
}
