package engine

import (
	"context"

	"candler/engine/internal/saturate"
)

type watch struct {
	muted bool
	hit   *struct{}
}

func (x *Explorer) checkBreakpoints(context.Context, *saturate.Record) bool { return false }
