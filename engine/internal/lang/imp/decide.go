package imp

// Taking out the ifs whose outcome is known.

// Decide returns a copy of body in which each if whose test has a known truth, and does not act,
// is replaced by the arm that runs. It returns nil if there is no such if.
func Decide(body []Stmt, truths map[Expr]bool) []Stmt {
	d := &decider{truths: truths}
	if decided := d.block(body); d.dropped {
		return decided
	}
	return nil
}

type decider struct {
	truths  map[Expr]bool
	dropped bool
}

func (d *decider) block(body []Stmt) (kept []Stmt) {
	for _, s := range body {
		kept = append(kept, d.statement(s)...)
		if leaves(kept) {
			break
		}
	}
	return kept
}

func (d *decider) statement(s Stmt) []Stmt {
	switch s := s.(type) {
	case *If:
		holds, known := d.truths[s.Cond]
		if !known || acts(s.Cond) {
			return []Stmt{&If{Cond: copyOf(s.Cond), Then: d.block(s.Then), Else: d.block(s.Else)}}
		}
		d.dropped = true
		if holds {
			return d.block(s.Then)
		}
		return d.block(s.Else)
	case *Loop:
		loop := *s
		loop.Cond = copyOf(s.Cond)
		loop.Body = d.block(s.Body)
		return []Stmt{&loop}
	case *Assign:
		return []Stmt{copyOfAssign(s)}
	case *Eval:
		return []Stmt{&Eval{X: copyOf(s.X)}}
	case *Return:
		return []Stmt{&Return{X: copyOf(s.X)}}
	case *Trust:
		return []Stmt{&Trust{Cond: copyOf(s.Cond)}}
	}
	return []Stmt{s}
}
