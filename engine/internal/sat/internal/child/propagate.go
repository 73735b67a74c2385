package child

// Unit propagation before the search. gophersat's own takes a pass over every constraint for
// each link of a chain of units, which is quadratic on scheduling and extraction problems.

// propagate fixes every forced variable. It returns their values (1, -1, or 0 for free) and the
// rows that are still open, over free variables only; ok is false on a contradiction.
func propagate(vars int, rows []Row) (value []int8, open []Row, ok bool) {
	type occurrence struct{ row, weight int }
	value = make([]int8, vars+1)
	occurs := make([][]occurrence, 2*vars+1) // by literal + vars
	slack := make([]int, len(rows))          // how much weight the row can still lose
	heaviest := make([]int, len(rows))
	for i, r := range rows {
		slack[i] = -r.AtLeast
		for j, lit := range r.Lits {
			w := r.weight(j)
			occurs[lit+vars] = append(occurs[lit+vars], occurrence{i, w})
			slack[i] += w
			heaviest[i] = max(heaviest[i], w)
		}
	}

	var trail []int
	force := func(i int) bool {
		if slack[i] < heaviest[i] {
			heaviest[i] = 0
			for j, lit := range rows[i].Lits {
				switch w := rows[i].weight(j); {
				case truth(value, lit) != 0:
				case w <= slack[i]:
					heaviest[i] = max(heaviest[i], w)
				case lit > 0:
					value[lit], trail = 1, append(trail, lit)
				default:
					value[-lit], trail = -1, append(trail, lit)
				}
			}
		}
		return slack[i] >= 0
	}
	for i := range rows {
		if !force(i) {
			return nil, nil, false
		}
	}
	for next := 0; next < len(trail); next++ {
		for _, o := range occurs[vars-trail[next]] {
			slack[o.row] -= o.weight
			if !force(o.row) {
				return nil, nil, false
			}
		}
	}

	for _, r := range rows {
		r = r.without(value)
		if r.AtLeast > 0 {
			open = append(open, r)
		}
	}
	return value, open, true
}

func (r Row) weight(i int) int {
	if r.Weights == nil {
		return 1
	}
	return r.Weights[i]
}

// without drops the fixed variables from r, in place.
func (r Row) without(value []int8) Row {
	kept := 0
	for i, lit := range r.Lits {
		switch truth(value, lit) {
		case 1:
			r.AtLeast -= r.weight(i)
		case 0:
			r.Lits[kept] = lit
			if r.Weights != nil {
				r.Weights[kept] = r.Weights[i]
			}
			kept++
		}
	}
	r.Lits = r.Lits[:kept]
	if r.Weights != nil {
		r.Weights = r.Weights[:kept]
	}
	return r
}

func truth(value []int8, lit int) int8 {
	if lit < 0 {
		return -value[-lit]
	}
	return value[lit]
}
