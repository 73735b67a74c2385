package engine

import "errors"

func openSSA(*opening) (*front, error) { return nil, errors.New("programs do not open as SSA yet") }
