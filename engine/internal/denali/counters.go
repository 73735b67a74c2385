// Strength reduction. The survey says which terms are counters. One that steps by a small constant
// becomes a stepper and an offset, so that it can be a displacement. A product that steps by anything
// else becomes a running sum.

package denali

import "slices"

// mostStride and mostOffset leave room, in a displacement of 16 bits, for the turns in flight.
const mostStride, mostOffset = 4096, 8192

// A stream is a counter, with all those that are a small constant away from it.
type stream struct {
	first   linear // of the set-up's terms
	step    *term  // in the set-up
	stride  int    // the step, if that is a small constant
	name    string
	own     *variable // the program's variable that it is, if there is one
	pointer *term     // in the pipeline, once it is used
}

// strideOf reports whether a step is a small constant, which may be 0.
func strideOf(step *term) (stride int, ok bool) {
	if step == nil || !step.known || int64(step.value) < -mostStride || int64(step.value) > mostStride {
		return 0, false
	}
	return int(int64(step.value)), true
}

// findSteppers looks among the variables that a turn hands to the next.
func (p *preparation) findSteppers() {
	for _, v := range p.inOrder(p.needs(p.plain)) {
		if !p.loop.assigned[v] {
			continue
		}
		p.changed = append(p.changed, v)
		first, step := p.counter(p.plain.input(v))
		if stride, _ := strideOf(step); stride != 0 {
			p.strides[v] = stride
			p.streams = append(p.streams, &stream{first: p.sums.of(first), step: step, stride: stride, name: v.name, own: &v})
		}
	}
}

// anyStreamOf returns nil for a term that is neither a counter nor invariant.
func (p *preparation) anyStreamOf(t *term) (s *stream, offset int) {
	first, step := p.counter(t)
	if first == nil {
		return nil, 0
	}
	sum := p.sums.of(first)
	isOffset := func(n uint64) bool { return -mostOffset <= int64(n) && int64(n) <= mostOffset }
	for _, s := range p.streams {
		distance := sum.minus(s.first)
		if len(distance.parts) == 0 && isOffset(distance.constant) && p.sums.of(step).equals(p.sums.of(s.step)) {
			return s, int(int64(distance.constant))
		}
	}
	if isOffset(sum.constant) {
		offset = int(int64(sum.constant))
	}
	s = &stream{first: sum.plusConstant(-offset), step: step, name: "index"}
	s.stride, _ = strideOf(step)
	for _, part := range slices.Backward(sum.parts) {
		if part.atom.op == "Param" && part.factor == 1 {
			s.name = part.atom.variable.name
		}
	}
	p.streams = append(p.streams, s)
	return s, offset
}

// streamOf returns nil for a term that does not step by a small constant, or by 0.
func (p *preparation) streamOf(t *term) (s *stream, offset int) {
	_, step := p.counter(t)
	if _, ok := strideOf(step); !ok {
		return nil, 0
	}
	return p.anyStreamOf(t)
}

// reduce returns nil for a term that is best computed as it is written.
func (p *preparation) reduce(t *term) *term {
	if !p.varies(t, p.loop) {
		return nil
	}
	s, offset := p.anyStreamOf(t)
	if s == nil || s.stride == 0 && !p.multiplies(t) {
		return nil
	}
	return p.plusTimes(p.pointer(s), p.number(uint64(offset)), 1)
}

// multiplies reports whether a term has a product that changes from turn to turn.
func (p *preparation) multiplies(t *term) bool {
	return contains(t, func(t *term) bool { return t.op == "*" && p.varies(t, p.loop) })
}

// pointer is a stream's value in the pipeline.
func (p *preparation) pointer(s *stream) *term {
	switch {
	case s.pointer != nil:
	case s.own != nil:
		s.pointer = p.step(*s.own, s.stride)
	case s.stride != 0:
		v := p.fresh(s.name + "_at")
		p.starts[v] = p.sum(s.first)
		s.pointer = p.step(v, s.stride)
	default:
		s.pointer = p.runningSum(s)
	}
	return s.pointer
}

func (p *preparation) step(v variable, stride int) *term {
	p.steppers = append(p.steppers, stepper{v, stride})
	return p.kernel.input(v)
}

func (p *preparation) runningSum(s *stream) *term {
	v, step := p.fresh("product"), p.number(s.step.value)
	if !s.step.known {
		held := p.fresh("step")
		p.starts[held], step = s.step, p.kernel.input(held)
	}
	p.starts[v] = p.sum(s.first)
	p.carry(v, p.apply("+", p.kernel.input(v), step))
	p.note("%s is a product that has become a sum", v.name)
	return p.kernel.input(v)
}
