package tab

import (
	"context"
	"time"

	"candler/tui/internal/kit"
)

// Async remembers the result of slow work that a tab needs in order to draw,
// and redoes it in the background whenever its key changes. The zero value is
// ready.
type Async[K comparable, V any] struct {
	key     K
	cancel  context.CancelFunc // nil before the first Get
	result  Result[V]
	working chan Result[V] // nil when the result is that of key
}

// A Result is what Async has so far.
type Result[V any] struct {
	Value V
	Err   error
	Ready bool // if false, Value is zero or belongs to an earlier key
}

// grace is how long a frame waits, for all of its work together, so that quick
// work never flashes a "working" screen.
const grace = 5 * time.Millisecond

// Paint draws one frame of a tab.
func (env *Env) Paint(t Tab, area kit.Area) {
	// No work on a large graph is quick, and once it has every core, a frame
	// that stopped to wait would not get one back in time.
	const large = 50_000
	env.deadline = time.Time{}
	if env.Graph().NumNodes() < large {
		env.deadline = time.Now().Add(grace)
	}
	draw := func() { t.Draw(env, area) }
	if !env.Frame(draw) {
		area.Clear()
		env.Frame(draw)
	}
}

// Get returns the result for key, starting the work if need be; the screen is
// drawn again when it ends. The work runs on another goroutine, so it must read
// only immutable things, such as a State, and not env.
func (a *Async[K, V]) Get(env *Env, key K, work func(context.Context) (V, error)) Result[V] {
	if a.cancel == nil || key != a.key {
		if a.cancel != nil {
			a.cancel()
		}
		ctx, cancel := context.WithCancel(env.Context)
		done := make(chan Result[V], 1)
		a.key, a.cancel, a.working, a.result.Ready = key, cancel, done, false
		env.Background(func() {
			value, err := work(ctx)
			done <- Result[V]{value, err, true}
		})
		if wait := time.Until(env.deadline); wait > 0 {
			select {
			case a.result = <-done:
				a.working = nil
			case <-time.After(wait):
			}
		}
	}
	select {
	case a.result = <-a.working:
		a.working = nil
	default:
	}
	return a.result
}
