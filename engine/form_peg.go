package engine

import "errors"

func openPEG(*opening) (*front, error) { return nil, errors.New("programs do not open as PEG yet") }
