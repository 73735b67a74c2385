package engine

import (
	"context"
	"fmt"

	"candler/engine/internal/lang"
)

// Convert returns an input as the engine reads it: egglog for a set of rules,
// and .imp for a program.
func Convert(ctx context.Context, in Input) (string, error) {
	o, err := prepareFor(ctx, in, lang.Options{Portable: true})
	if err != nil {
		return "", err
	}
	if o.Form == FormJSON {
		return "", fmt.Errorf("%s is a finished e-graph, so it has no rules or program to convert", Clean(in.Name))
	}
	return o.file.Text, nil
}
