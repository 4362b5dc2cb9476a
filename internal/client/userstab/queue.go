package userstab

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client/api"
	"terraform-provider-anaplan/internal/client/cache"
	"terraform-provider-anaplan/internal/client/transport"
)

// Change moves one user from the model role From to the role To. anaplan.NoAccess stands for no role.
type Change struct {
	anaplan.Grant
	Actions  anaplan.UsersActions
	From, To string
}

// ErrHeld refuses to take over a role that the user already holds.
func (m Change) ErrHeld(held string) error {
	reason := fmt.Sprintf("They hold %q. That role is not taken over automatically, because someone else gave it and may rely on it.", held)
	if held == anaplan.FullAccess {
		reason += " It may also be the default role, if they joined the workspace in an earlier run or through another provider alias."
	}
	return &anaplan.Refusal{
		Kind: anaplan.ErrExists, Layer: anaplan.LayerModel, Subject: anaplan.SubjectUser, Existing: m.Grant, Summary: "The user already has a role in the model",
		Reason: reason, Next: anaplan.NextAdopt,
	}
}

// NotInWorkspace refuses a role for a user who is no member of the model's workspace.
func NotInWorkspace() error {
	return &anaplan.Refusal{
		Kind: anaplan.ErrNotVisible, Layer: anaplan.LayerWorkspace, Subject: anaplan.SubjectUser, Summary: "The user is not in the model's workspace",
		Reason: "Only a member of the workspace can be given a role, since an import must never add a user.",
		Next:   anaplan.NextAddMember,
	}
}

// maxLingers bounds the wait for a stream of changes to pause.
const maxLingers = 8

// changeQueue holds one model's pending changes. They are served by a worker that belongs to
// none of their callers, so that one who is cancelled or times out fails no other.
type changeQueue struct {
	mu sync.Mutex
	// pending keeps finished changes until the next batch, so that finishing one takes constant time. waiting counts the others.
	pending           []*queuedChange
	waiting, arrivals int
	// imports counts, for each user, the imports that may have carried a row of theirs.
	imports map[anaplan.UserID]int
	// stop ends the worker, and is nil while there is none.
	stop context.CancelFunc
	// stopSending holds back the import that was committed last, if it has not left yet.
	stopSending context.CancelFunc
}

// Request is a change to queue.
type Request struct {
	Change
	// ReplacesDefault lets it replace the Full Access that Anaplan gave a new member.
	ReplacesDefault bool
}

// Result is the end of a change. Held is the user's role as last seen, and empty where that is not known.
type Result struct {
	Held string
	Err  error
}

type queuedChange struct {
	// From and To are the worker's to change, under the queue's lock.
	Change
	// replacesDefault is set for a user who joined the workspace in this run, and may have got Full Access with it.
	replacesDefault bool
	queued          time.Time
	// done is closed once result and finished are set.
	done     chan struct{}
	result   Result
	finished bool

	// imports counts those that carried the change, and so may have made it.
	imports int
	// mistyped is the role that left the user at No Access. To is then the role to restore.
	mistyped string
	// respelled is set once To has been put in its other Unicode form.
	respelled bool
	// lateExports counts the exports that did not list a new member yet.
	lateExports int
	// interrupted is set once the caller waits only for the result of an import that has started.
	interrupted bool
}

// Set queues the changes, those of one model at once, and waits for their results. Nothing more is sent for a caller who has stopped waiting.
func (t *Tabs) Set(ctx context.Context, requests []Request) []Result {
	entries, byModel := make([]*queuedChange, len(requests)), map[anaplan.ModelRef][]*queuedChange{}
	for i, request := range requests {
		entries[i] = &queuedChange{Change: request.Change, replacesDefault: request.ReplacesDefault, queued: time.Now(), done: make(chan struct{})}
		byModel[request.Model()] = append(byModel[request.Model()], entries[i])
	}
	var models sync.WaitGroup
	for ref, own := range byModel {
		models.Go(func() { t.setInModel(ctx, ref, own) })
	}
	models.Wait()
	results := make([]Result, len(entries))
	for i, entry := range entries {
		results[i] = entry.result
	}
	return results
}

func (t *Tabs) setInModel(ctx context.Context, ref anaplan.ModelRef, entries []*queuedChange) {
	q := &t.open(ref).queue
	q.mu.Lock()
	q.pending = append(q.pending, entries...)
	q.waiting += len(entries)
	q.arrivals++
	if q.stop == nil {
		var work context.Context
		work, q.stop = context.WithCancel(context.WithoutCancel(ctx))
		go t.serve(work, ref, q)
	}
	q.mu.Unlock()

	if awaitAll(ctx, entries) {
		return
	}
	cause := ctx.Err()
	if errors.Is(cause, context.DeadlineExceeded) {
		cause = cmp.Or(t.conn.LockRefusal(importLock(ref)), cause)
	} else {
		// Twice a write's grace, since both the import and the export that verifies it must end.
		grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*t.conn.Grace())
		defer cancel()
		awaitAll(grace, q.interrupt(entries))
	}
	q.abort(cause, entries...)
}

func awaitAll(ctx context.Context, entries []*queuedChange) bool {
	for _, entry := range entries {
		select {
		case <-entry.done:
		case <-ctx.Done():
			return false
		}
	}
	return true
}

// interrupt keeps changes out of later imports, and gives those that one has carried.
func (q *changeQueue) interrupt(entries []*queuedChange) (carried []*queuedChange) {
	q.mu.Lock()
	defer q.mu.Unlock()
	for _, entry := range entries {
		if entry.interrupted = true; entry.imports > 0 && !entry.finished {
			carried = append(carried, entry)
		}
	}
	awaited := func(other *queuedChange) bool { return other.imports > 0 && !other.interrupted && !other.finished }
	if len(carried) > 0 && !slices.ContainsFunc(q.pending, awaited) {
		q.stopSending()
	}
	return carried
}

// ImportsFor counts the imports that this run has sent for one user in one model.
func (t *Tabs) ImportsFor(role anaplan.Grant) int {
	q := &t.open(role.Model()).queue
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.imports[role.UserID]
}

// serve runs one import at a time until the queue is empty, which cancels ctx.
func (t *Tabs) serve(ctx context.Context, ref anaplan.ModelRef, q *changeQueue) {
	// A refused round has made several requests, so the pauses start one step longer.
	wait := t.api.ModelWait(ref, "a busy model")
	pause := wait.Pause
	wait.Pause, wait.LogAfter = func(pauses int) time.Duration { return pause(pauses + 1) }, wait.LogAfter-1
	for ctx.Err() == nil {
		// Each change gets its own result from the round, so the only error here is the context's.
		_ = t.conn.Retry(ctx, wait, func(int) (bool, error) {
			if err := t.linger(ctx, q); err != nil {
				return true, err
			}
			round := importRound{tabs: t, model: t.open(ref), ref: ref}
			return !round.run(ctx), nil
		})
	}
}

// linger waits until no change has arrived for a while, since Terraform sends concurrent changes one by one.
func (t *Tabs) linger(ctx context.Context, q *changeQueue) error {
	quiet := max(t.conn.Config().RetryWait, cache.BatchLinger)
	wait := transport.Wait{For: "more changes to share an import", LogAfter: maxLingers, PauseFirst: true, Pause: func(int) time.Duration { return quiet }}
	arrivals := q.arrivalCount()
	return t.conn.Retry(ctx, wait, func(retries int) (bool, error) {
		before := arrivals
		arrivals = q.arrivalCount()
		return arrivals == before || retries+1 == maxLingers, nil
	})
}

func (q *changeQueue) arrivalCount() int {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.arrivals
}

// batch gives the changes that can share an import with the oldest: same actions, and each user once.
func (q *changeQueue) batch(ctx context.Context) (batch []*queuedChange) {
	q.mu.Lock()
	defer q.mu.Unlock()
	for _, entry := range q.pending {
		if entry.interrupted && ctx.Err() == nil {
			q.fail(entry, context.Canceled)
		}
	}
	if ctx.Err() != nil {
		return nil // Whatever waits now is the next worker's.
	}
	q.pending = slices.DeleteFunc(q.pending, func(entry *queuedChange) bool { return entry.finished })
	users := map[anaplan.UserID]bool{}
	for _, entry := range q.pending {
		if entry.Actions == q.pending[0].Actions && !users[entry.UserID] {
			batch = append(batch, entry)
		}
		users[entry.UserID] = true
	}
	return batch
}

// commit notes that an import is about to carry the changes. It refuses if any is no longer wanted.
func (q *changeQueue) commit(entries []*queuedChange, stopSending context.CancelFunc) bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	if slices.ContainsFunc(entries, func(entry *queuedChange) bool { return entry.interrupted || entry.finished }) {
		return false
	}
	q.stopSending = stopSending
	if q.imports == nil {
		q.imports = map[anaplan.UserID]int{}
	}
	for _, entry := range entries {
		entry.imports++
		q.imports[entry.UserID]++
	}
	return true
}

// uncommit follows an import that Anaplan refused before it did anything.
func (q *changeQueue) uncommit(entries []*queuedChange) {
	q.mu.Lock()
	defer q.mu.Unlock()
	for _, entry := range entries {
		entry.imports--
		q.imports[entry.UserID]--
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

// respell has the next round import the role in its other Unicode form.
func (q *changeQueue) respell(entry *queuedChange) {
	q.mu.Lock()
	defer q.mu.Unlock()
	entry.To, entry.respelled = anaplan.OtherForm(entry.To), true
}

// abort fails changes without having seen their users' roles.
func (q *changeQueue) abort(err error, entries ...*queuedChange) {
	q.mu.Lock()
	defer q.mu.Unlock()
	for _, entry := range entries {
		q.fail(entry, err)
	}
}

func (q *changeQueue) fail(entry *queuedChange, err error) {
	switch {
	case entry.imports > 0:
		q.finish(entry, "", api.NotReadBack(err))
	case entry.mistyped != "":
		q.finish(entry, anaplan.NoAccess, err)
	default:
		q.finish(entry, "", err)
	}
}

// complete ends a change whose user was seen to hold a role.
func (q *changeQueue) complete(entry *queuedChange, held string, err error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.finish(entry, held, err)
}

func (q *changeQueue) finish(entry *queuedChange, held string, err error) {
	if entry.finished {
		return
	}
	if entry.mistyped != "" {
		err = entry.restoreResult(err)
	}
	entry.result, entry.finished = Result{held, err}, true
	close(entry.done)
	if q.waiting--; q.waiting == 0 {
		q.stop()
		q.pending, q.stop = nil, nil
	}
}
