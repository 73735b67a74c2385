package sessions

// A story is the timeline of an exploration.
type story struct{}
