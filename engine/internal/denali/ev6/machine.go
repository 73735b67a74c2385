// A machine is Denali's "architectural description" (§3): the functional units,
// their clusters, and for each instruction its units and latency. It is read
// from a file, so that the scheduler knows nothing about one processor.

package ev6

import (
	"embed"
	"math/bits"
	"slices"
	"strconv"
	"strings"
	"sync"

	"candler/engine/internal/lang/sexp"
	"candler/engine/internal/lang/source"
)

// A Unit is an index into Machine.Units.
type Unit int8

// A UnitSet has bit u set for each Unit u in it.
type UnitSet uint16

const (
	maxUnits   = 16
	maxLatency = 200
)

// Has reports whether u is in the set.
func (s UnitSet) Has(u Unit) bool { return s>>u&1 != 0 }

// Len counts the units in the set.
func (s UnitSet) Len() int { return bits.OnesCount16(uint16(s)) }

// Timing says where an instruction runs and how long it takes.
type Timing struct {
	Units     UnitSet
	Latency   int
	Miss      int  // a load's latency when it misses the cache
	Broadcast bool // the result reaches every cluster at once
	Split     bool // a conditional move that is two one-cycle operations
}

// Occupancy is the number of cycles for which an instruction holds its unit.
func (t Timing) Occupancy() int {
	if t.Split {
		return 2
	}
	return 1
}

// A Machine is immutable once read.
type Machine struct {
	Name     string
	Units    []string
	Cluster  []int // by Unit
	Clusters int
	Delay    int     // extra cycles for a result to reach another cluster
	Upper    UnitSet // empty unless the machine slots as the EV6 does
	timings  map[string]Timing
}

// Timing reports false for an instruction that the machine lacks.
func (m *Machine) Timing(op string) (Timing, bool) {
	t, ok := m.timings[op]
	return t, ok
}

// Crossing is the delay, beyond its latency, before a result made on a unit can be read in a cluster.
func (m *Machine) Crossing(t Timing, from Unit, cluster int) int {
	if t.Broadcast || m.Cluster[from] == cluster {
		return 0
	}
	return m.Delay
}

// UnitNames lists a set of units for a message.
func (m *Machine) UnitNames(set UnitSet) string {
	var names []string
	for u, name := range m.Units {
		if set.Has(Unit(u)) {
			names = append(names, name)
		}
	}
	return strings.Join(names, " ")
}

//go:embed machines/*.machine
var machineFiles embed.FS

// MachineNames lists the built-in machines, the default first.
func MachineNames() []string { return []string{"ev6", "single-issue"} }

// MachineText returns the file of a built-in machine.
func MachineText(name string) ([]byte, bool) {
	text, err := machineFiles.ReadFile("machines/" + name + ".machine")
	return text, err == nil
}

// Default returns the EV6.
var Default = sync.OnceValue(func() *Machine {
	text, _ := MachineText("ev6")
	m, err := ParseMachine("ev6.machine", text)
	if err != nil {
		panic(err)
	}
	return m
})

// ParseMachine reads a machine file.
func ParseMachine(name string, data []byte) (*Machine, error) {
	file, err := source.Decode(name, data)
	if err != nil {
		return nil, err
	}
	forms, err := sexp.Parse(file)
	if err != nil {
		return nil, err
	}
	m := &Machine{Name: "unnamed", timings: map[string]Timing{}}
	// Clusters come first, wherever they stand, since the rest names their units.
	for _, clusters := range []bool{true, false} {
		for _, form := range forms {
			if (form.Head() == "cluster") == clusters {
				if err := m.declare(form); err != nil {
					return nil, err
				}
			}
		}
	}
	for _, op := range []string{"mov", "ret"} {
		if _, ok := m.timings[op]; !ok {
			return nil, source.Errorf(file.At(0), "a machine needs the instruction %s", op)
		}
	}
	m.imply()
	return m, nil
}

// imply gives a machine the variants of its loads, stores and calls that its file does not mention.
func (m *Machine) imply() {
	like := map[string]string{"jsr": "bsr"}
	for width := range Loads {
		like[Loads[width]] = "ldq"
		like[Stores[width]] = "stq"
	}
	for variant, plain := range like {
		_, described := m.timings[variant]
		if timing, ok := m.timings[plain]; ok && !described {
			m.timings[variant] = timing
		}
	}
}

func (m *Machine) declare(form sexp.Node) (err error) {
	known := []string{"name", "cluster", "cross-cluster-delay", "slotting", "instructions"}
	head := form.Head()
	if !slices.Contains(known, head) {
		return source.Errorf(form.Pos, "expected one of (%s …)%s",
			strings.Join(known, " …), ("), source.Suggest(head, known))
	}
	args := form.Items[1:]
	if len(args) == 0 || len(args) > 1 && (head == "name" || head == "cross-cluster-delay") {
		return source.Errorf(form.Pos, "wrong number of arguments to %s", head)
	}
	switch head {
	case "name":
		if args[0].Kind == sexp.List {
			return source.Errorf(args[0].Pos, "expected a name")
		}
		m.Name = source.Clean(args[0].Text)
	case "cluster":
		return m.declareCluster(args)
	case "cross-cluster-delay":
		m.Delay, err = cycleCount(args[0], 0)
	case "slotting":
		m.Upper, err = m.unitSet(args)
		if err == nil && (len(m.Units) != 4 || m.Upper.Len() != 2) {
			err = source.Errorf(form.Pos, "slotting needs four units, and names the two upper ones")
		}
	case "instructions":
		return m.declareInstructions(args[0], args[1:])
	}
	return err
}

func (m *Machine) declareCluster(units []sexp.Node) error {
	notInName := func(r rune) bool {
		return !('a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' || '0' <= r && r <= '9' || r == '_')
	}
	for _, unit := range units {
		switch {
		case unit.Kind != sexp.Atom || strings.ContainsFunc(unit.Text, notInName):
			return source.Errorf(unit.Pos, "a unit's name is letters and digits")
		case slices.Contains(m.Units, unit.Text):
			return source.Errorf(unit.Pos, "unit %s is declared twice", unit.Text)
		case len(m.Units) == maxUnits:
			return source.Errorf(unit.Pos, "a machine has at most %d units", maxUnits)
		}
		m.Units = append(m.Units, unit.Text)
		m.Cluster = append(m.Cluster, m.Clusters)
	}
	m.Clusters++
	return nil
}

func (m *Machine) declareInstructions(names sexp.Node, options []sexp.Node) error {
	if names.Kind != sexp.List {
		return source.Errorf(names.Pos, "expected a list of instructions")
	}
	if len(m.Units) == 0 {
		return source.Errorf(names.Pos, "no unit can run these: declare a (cluster UNIT…)")
	}
	timing, err := m.parseTiming(options)
	if err != nil {
		return err
	}
	for _, name := range names.Items {
		form := FormOf(name.Text)
		_, again := m.timings[name.Text]
		switch {
		case name.Kind != sexp.Atom || form == NoForm:
			return source.Errorf(name.Pos, "unknown instruction %s%s",
				source.Clean(name.String()), source.Suggest(name.Text, Opcodes()))
		case again:
			return source.Errorf(name.Pos, "%s is described twice", name.Text)
		case timing.Split && (form != ConditionalMove || timing.Latency != 2):
			return source.Errorf(name.Pos, ":split is for a conditional move of latency 2")
		}
		m.timings[name.Text] = timing
	}
	return nil
}

func (m *Machine) parseTiming(options []sexp.Node) (t Timing, err error) {
	t = Timing{Units: 1<<len(m.Units) - 1, Latency: 1}
	for ; len(options) > 0 && err == nil; options = options[1:] {
		option := options[0]
		switch option.Text {
		case ":broadcast":
			t.Broadcast = true
			continue
		case ":split":
			t.Split = true
			continue
		case ":units", ":latency", ":miss":
		default:
			return t, source.Errorf(option.Pos, "expected :units, :latency, :miss, :broadcast or :split")
		}
		options = options[1:]
		if len(options) == 0 {
			return t, source.Errorf(option.Pos, "%s needs a value", option.Text)
		}
		switch value := options[0]; option.Text {
		case ":latency":
			t.Latency, err = cycleCount(value, 1)
		case ":miss":
			t.Miss, err = cycleCount(value, 1)
		case ":units":
			if len(value.Items) == 0 {
				return t, source.Errorf(value.Pos, "expected a list of units")
			}
			t.Units, err = m.unitSet(value.Items)
		}
	}
	t.Miss = max(t.Miss, t.Latency)
	return t, err
}

func (m *Machine) unitSet(names []sexp.Node) (set UnitSet, err error) {
	for _, name := range names {
		u := slices.Index(m.Units, name.Text)
		if u < 0 {
			return 0, source.Errorf(name.Pos, "unknown unit %s%s",
				source.Clean(name.String()), source.Suggest(name.Text, m.Units))
		}
		set |= 1 << u
	}
	return set, nil
}

func cycleCount(n sexp.Node, least int) (int, error) {
	count, err := strconv.Atoi(n.Text)
	if err != nil || count < least || count > maxLatency {
		return 0, source.Errorf(n.Pos, "expected a number of cycles from %d to %d", least, maxLatency)
	}
	return count, nil
}
