package logic

// Memory as a chain of stores. Two addresses that differ by a constant are told apart at once.

// farthestStore bounds how far down a chain a load or a store looks.
const farthestStore = 16

// Load returns what a memory holds at an address.
func (t *Terms) Load(memory, address *Term) *Term {
	for passed := 0; memory.form == store && passed < farthestStore; passed++ {
		if memory.args[1] == address {
			return memory.args[2]
		}
		if t.Sub(memory.args[1], address).form != constant {
			break
		}
		memory = memory.args[0]
	}
	return t.intern(Term{form: load, args: []*Term{memory, address}})
}

// Store returns a memory with one cell changed.
func (t *Terms) Store(memory, address, value *Term) *Term {
	if memory.form == store && memory.args[1] == address {
		memory = memory.args[0]
	}
	if value.form == load && value.args[0] == memory && value.args[1] == address {
		return memory
	}
	return t.intern(Term{form: store, args: []*Term{memory, address, value}})
}
