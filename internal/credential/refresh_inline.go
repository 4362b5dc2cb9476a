package credential

import (
	"context"
	"sync"
	"sync/atomic"
)

// InlineToken is a refresh token with no file behind it. A rotated one lasts for this process only.
type InlineToken struct {
	mu      sync.Mutex
	token   string
	rotated atomic.Bool
}

// NewInlineToken keeps token in memory.
func NewInlineToken(token string) *InlineToken { return &InlineToken{token: token} }

// Exchange implements transport.RefreshTokenStore.
func (t *InlineToken) Exchange(_ context.Context, redeem func(current string) (string, error)) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	next, err := redeem(t.token)
	if next != "" && next != t.token {
		t.token = next
		t.rotated.Store(true)
	}
	return err
}

// Rotated reports whether Anaplan has replaced the token that was given.
func (t *InlineToken) Rotated() bool { return t.rotated.Load() }
