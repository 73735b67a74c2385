package engine

// RulesOff names the rules that are switched off. Unlike View, it costs nothing for the graph's size.
func (x *Explorer) RulesOff() (names []string) {
	for _, rule := range x.allRules() {
		if x.machine.Disabled[rule.Name] {
			names = append(names, rule.Name)
		}
	}
	return names
}
