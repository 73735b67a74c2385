// Package tabs is the one list of the explorer's tabs. Commands name them, and the explorer draws them.
package tabs

import "strings"

// The tabs, as commands name them.
const (
	Saturate = "saturate"
	Graph    = "graph"
	Analysis = "analysis"
	Extract  = "extract"
	Schedule = "schedule"
)

// All lists them in the order of their keys.
var All = []string{Saturate, Graph, Analysis, Extract, Schedule}

// Title is a tab's name in the header.
func Title(name string) string { return strings.ToUpper(name[:1]) + name[1:] }
