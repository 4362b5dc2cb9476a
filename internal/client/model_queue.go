package client

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"terraform-provider-anaplan/internal/anaplan"
)

// maxLingers bounds the wait for a stream of changes to pause.
const maxLingers = 8

// changeQueue holds one model's unsettled changes. They are served by a worker that belongs to
// none of their callers, so that one who is cancelled or times out takes no other along.
type changeQueue struct {
	mu       sync.Mutex
	waiting  []*queuedChange
	arrivals int
	// stop ends the worker, and is nil while there is none.
	stop context.CancelFunc
}

type queuedChange struct {
	// From and To are the worker's to change, under the queue's lock.
	ModelRoleChange
	// replacesDefault is set for a user who joined the workspace in this run, and may have got Full Access with it.
	replacesDefault bool
	queued          time.Time
	result          flight[string]

	// imports counts those that carried the change, and so may have made it.
	imports int
	// mistyped is the role that left the user at No Access. To is then the role to restore.
	mistyped string
}

// enqueue waits for the change to be settled. Nothing more is sent for a caller who has stopped waiting.
func (c *Client) enqueue(ctx context.Context, change ModelRoleChange, replacesDefault bool) (held string, err error) {
	q := &c.models.open(change.Model()).queue
	entry := &queuedChange{ModelRoleChange: change, replacesDefault: replacesDefault, queued: time.Now(), result: flight[string]{done: make(chan struct{})}}
	q.mu.Lock()
	q.waiting = append(q.waiting, entry)
	q.arrivals++
	if q.stop == nil {
		var work context.Context
		work, q.stop = context.WithCancel(context.WithoutCancel(ctx))
		go c.serve(work, change.Model(), q)
	}
	q.mu.Unlock()

	if err := entry.result.wait(ctx); err != nil {
		q.abort(err, entry)
	}
	return entry.result.value, entry.result.err
}

// serve runs one import at a time until the queue is empty, which cancels ctx.
func (c *Client) serve(ctx context.Context, ref anaplan.ModelRef, q *changeQueue) {
	for busy := 0; q.linger(ctx, max(c.config.RetryWait, batchLinger)) == nil; {
		round := importRound{Client: c, model: c.models.open(ref), ref: ref}
		if !round.run(ctx) {
			busy = 0
		} else if busy++; c.pause(ctx, ref, busy, "a busy model") != nil {
			return
		}
	}
}

// linger waits until no change has arrived for a while, since Terraform sends those of a wave one by one.
func (q *changeQueue) linger(ctx context.Context, quiet time.Duration) error {
	arrivals := func() int {
		q.mu.Lock()
		defer q.mu.Unlock()
		return q.arrivals
	}
	for range maxLingers {
		before := arrivals()
		if err := sleep(ctx, quiet); err != nil || arrivals() == before {
			return err
		}
	}
	return nil
}

// batch gives the changes that can share an import with the oldest: same actions, and each user once.
func (q *changeQueue) batch(ctx context.Context) (batch []*queuedChange) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if ctx.Err() != nil {
		return nil // Whatever waits now is the next worker's.
	}
	users := map[anaplan.UserID]bool{}
	for _, entry := range q.waiting {
		if entry.Actions == q.waiting[0].Actions && !users[entry.UserID] {
			batch = append(batch, entry)
		}
		users[entry.UserID] = true
	}
	return batch
}

// commit notes that an import is about to carry the changes. It refuses if any is no longer wanted.
func (q *changeQueue) commit(entries []*queuedChange) bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	if slices.ContainsFunc(entries, func(entry *queuedChange) bool { return !slices.Contains(q.waiting, entry) }) {
		return false
	}
	for _, entry := range entries {
		entry.imports++
	}
	return true
}

// uncommit follows an import that Anaplan refused before it did anything.
func (q *changeQueue) uncommit(entries []*queuedChange) {
	q.mu.Lock()
	defer q.mu.Unlock()
	for _, entry := range entries {
		entry.imports--
	}
}

// restore turns a change that left its user at No Access into one that gives back the role they had.
func (q *changeQueue) restore(entry *queuedChange, had string) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if entry.replacesDefault && had == anaplan.FullAccess {
		// Nobody asked for the default role, so it is not given back.
		q.finish(entry, anaplan.NoAccess, &anaplan.Refusal{
			Kind: anaplan.ErrDenied, Layer: anaplan.LayerModel, Subject: anaplan.SubjectRole, Summary: "The model does not seem to have that role",
			Reason: fmt.Sprintf("Importing %q left the new member at No Access, as Anaplan does for a role that it does not know.", entry.To),
			Remedy: spellRole,
		})
		return
	}
	entry.mistyped, entry.From, entry.To, entry.imports = entry.To, anaplan.NoAccess, had, 0
}

// abort fails changes without having seen their users' roles.
func (q *changeQueue) abort(err error, entries ...*queuedChange) {
	q.mu.Lock()
	defer q.mu.Unlock()
	for _, entry := range entries {
		switch {
		case entry.imports > 0:
			q.finish(entry, "", unreadable(err))
		case entry.mistyped != "":
			q.finish(entry, anaplan.NoAccess, err)
		default:
			q.finish(entry, "", err)
		}
	}
}

// settle ends a change whose user was seen to hold a role.
func (q *changeQueue) settle(entry *queuedChange, held string, err error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.finish(entry, held, err)
}

func (q *changeQueue) finish(entry *queuedChange, held string, err error) {
	at := slices.Index(q.waiting, entry)
	if at < 0 {
		return
	}
	if entry.mistyped != "" {
		err = entry.restoration(err)
	}
	entry.result.value, entry.result.err = held, err
	close(entry.result.done)
	if q.waiting = slices.Delete(q.waiting, at, at+1); len(q.waiting) == 0 {
		q.stop()
		q.stop = nil
	}
}
