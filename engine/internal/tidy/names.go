package tidy

import (
	"strconv"

	"candler/engine/internal/imp"
)

// name gives each variable its hint, with a number if that is taken, and its first assignment a let.
func name(fn *imp.Func, file *imp.File, hints map[string]string) {
	given, taken, tried := map[string]string{}, names{}, map[string]int{}
	for _, param := range fn.Params {
		given[param], taken[param] = param, true
	}
	imp.Walk(fn.Body, func(s imp.Stmt) {
		a, ok := s.(*imp.Assign)
		for i := 0; ok && i < len(a.Targets); i++ {
			old := nameOf(a.Targets[i])
			if old == "" || given[old] != "" {
				continue
			}
			stem := hints[old]
			if stem == "" {
				stem = "t"
			}
			name := stem
			for taken[name] || file.Func(name) != nil || file.Op(name) != nil {
				tried[stem]++
				name = stem + strconv.Itoa(tried[stem]+1)
			}
			given[old], taken[name], a.Let = name, true, true
		}
	})
	rename(fn.Body, func(old string) string { return given[old] })
}
