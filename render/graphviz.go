package render

// The one way in to go-graphviz, with the guards that it needs.

import (
	"bytes"
	"context"
	"fmt"
	"sync"

	"github.com/goccy/go-graphviz"

	"candler/render/internal/cache"
)

// go-graphviz has initialised by now.
func init() { cache.Release() }

var (
	// All instances share one WebAssembly memory, so only one call may run at a time.
	turn = make(chan struct{}, 1)
	// Every instance leaks, so there is one. It has no plugins: theirs draws garbled PNGs.
	instance = sync.OnceValues(func() (*graphviz.Graphviz, error) { return graphviz.NewWithPlugins(context.Background()) })
)

// runGraphviz lays DOT out and writes it in one of Graphviz's formats. Graphviz cannot be
// stopped, so when ctx ends it is left to finish unheard.
func runGraphviz(ctx context.Context, dot string, format graphviz.Format) ([]byte, error) {
	select {
	case turn <- struct{}{}:
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	var out bytes.Buffer
	done := make(chan error, 1)
	go func() {
		defer func() { <-turn }()
		done <- layOut(dot, format, &out)
	}()
	select {
	case err := <-done:
		if err != nil {
			return nil, fmt.Errorf("graphviz could not lay the graph out: %w", err)
		}
		return out.Bytes(), nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func layOut(dot string, format graphviz.Format, out *bytes.Buffer) (err error) {
	defer func() {
		if fault := recover(); fault != nil {
			err = fmt.Errorf("%v", fault)
		}
	}()
	gv, err := instance()
	if err != nil {
		return err
	}
	graph, err := graphviz.ParseBytes([]byte(dot))
	if err != nil {
		return err
	}
	defer graph.Close()
	if err := gv.Render(context.Background(), graph, format, out); err != nil || out.Len() > 0 {
		return err
	}
	return fmt.Errorf("it wrote nothing")
}
