package engine

import "errors"

func openEV6(*opening) (*front, error) { return nil, errors.New("programs do not open as EV6 yet") }
