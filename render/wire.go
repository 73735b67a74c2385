package render

// How a diagram's wires run, by A* search on the grid of cells. The wires into one class join
// like tributaries. Wires into different classes never share a line or a corner: they only cross,
// and a crossing is drawn as one passing over the other, so a junction always means a join.

import (
	"container/heap"
	"context"
	"image"
	"slices"
	"strings"
)

// A direction's opposite is direction^1, and its axis is direction>>1.
type direction uint8

const (
	up direction = iota
	down
	left
	right
)

var moves = [4]image.Point{up: {0, -1}, down: {0, 1}, left: {-1, 0}, right: {1, 0}}

// A track is a cell's vertical or horizontal half. A corner or junction takes both.
type track struct {
	to   *box      // whose wire it holds
	next direction // the way to that box
	mark Mark
}

type cell struct {
	tracks   [2]track
	arms     uint8 // a bit for each direction in which a line leaves
	solid    bool  // part of a box
	reserved *box  // just under a port or over an arrow, and so for that wire alone
	lane     *box  // further under a port or over an arrow, and so best left to that wire
}

type board struct {
	width, height int
	cells         []cell
	gaps          []int
	depth         []int32 // by row: how far it is below the rank above
	failed        []*port
	extent        map[*box]image.Rectangle // of the wires so far

	cost []int32 // the search's, by cell and heading
	from []direction
}

// wire sets each box's y and its slots' wires. It starts with plenty of rows between ranks,
// and takes out those not used, though never below least.
func wire(ctx context.Context, ranks [][]*box, least []int) (*board, error) {
	type job struct {
		from *box
		*port
	}
	var jobs []job
	for _, b := range slices.Concat(ranks...) {
		for i := range b.ports {
			jobs = append(jobs, job{b, &b.ports[i]})
		}
	}
	length := func(j job) int { return abs(j.from.x+j.x-j.to.x-j.to.entry) + 20*abs(j.from.rank+1-j.to.rank) }
	slices.SortStableFunc(jobs, func(a, b job) int { return length(a) - length(b) })
	for attempt := 1; ; attempt++ {
		w := newBoard(ranks, attempt)
		var first, rest []job
		for _, j := range jobs {
			if ctx.Err() != nil {
				return nil, ctx.Err()
			}
			path := w.route(image.Pt(j.from.x+j.x, j.from.y+boxHeight), j.to, j.mark)
			j.from.slots[j.slot].Wires[j.argument] = path
			if path == nil {
				w.failed, first = append(w.failed, j.port), append(first, j)
			} else {
				rest = append(rest, j)
			}
		}
		jobs = append(first, rest...)
		if w.failed == nil || attempt == 3 {
			w.squeeze(ranks, least)
			return w, nil
		}
	}
}

func newBoard(ranks [][]*box, room int) *board {
	w := &board{extent: map[*box]image.Rectangle{}}
	passing := make([]map[*box]bool, len(ranks)+1) // the wires that each gap may have to hold
	for i := range passing {
		passing[i] = map[*box]bool{}
	}
	for _, b := range slices.Concat(ranks...) {
		w.width = max(w.width, b.x+b.width+margin*room*room)
		for _, p := range b.ports {
			passing[b.rank+1][p.to], passing[p.to.rank][p.to] = true, true
		}
	}
	for r := range passing {
		gap := 2 + room*min(len(passing[r]), 16)
		for row := range gap {
			w.depth = append(w.depth, int32(row))
		}
		w.gaps = append(w.gaps, gap)
		if r < len(ranks) {
			for _, b := range ranks[r] {
				b.y = len(w.depth)
			}
			w.depth = append(w.depth, make([]int32, boxHeight)...)
		}
	}
	w.height = len(w.depth)
	w.cells = make([]cell, w.width*w.height)
	w.cost = make([]int32, 4*w.width*w.height)
	w.from = make([]direction, 4*w.width*w.height)
	claim := func(to *box, at, step image.Point) {
		w.at(at).reserved = to
		w.at(at.Add(step)).lane = to
	}
	for _, b := range slices.Concat(ranks...) {
		for i := range b.width * boxHeight {
			w.at(image.Pt(b.x+i%b.width, b.y+i/b.width)).solid = true
		}
		for _, p := range b.ports {
			claim(p.to, image.Pt(b.x+p.x, b.y+boxHeight), moves[down])
			claim(p.to, p.to.mouth(), moves[up])
		}
	}
	return w
}

// mouth is the cell over a box's arrow.
func (b *box) mouth() image.Point { return image.Pt(b.x+b.entry, b.y-1) }

func (w *board) at(p image.Point) *cell { return &w.cells[p.Y*w.width+p.X] }

// The prices of a wire. Sideways moves also cost a little for each row below the rank above,
// which packs them into few rows.
const (
	stepCost     = 20
	guessCost    = 32 // for a step still to go: more than it may cost, which keeps the search narrow
	turnCost     = 50
	crossingCost = 60
	laneCost     = 300
)

// route lays a wire from under a port until it meets the box's arrow or another wire to it, and
// returns the cells from there to the arrow. It returns nil if there is no way.
func (w *board) route(start image.Point, to *box, mark Mark) []image.Point {
	goal := w.extent[to].Union(image.Rectangle{to.mouth(), to.mouth().Add(image.Pt(1, 1))})
	var open frontier
	state := func(p image.Point, heading direction) int { return 4*(p.Y*w.width+p.X) + int(heading) }
	reach := func(p image.Point, heading, before direction, cost int32) {
		if s := state(p, heading); w.cost[s] == 0 || cost < w.cost[s] {
			w.cost[s], w.from[s] = cost, before
			away := max(goal.Min.X-p.X, p.X+1-goal.Max.X, 0) + max(goal.Min.Y-p.Y, p.Y+1-goal.Max.Y, 0)
			heap.Push(&open, visit{p, heading, cost, cost + guessCost*int32(away)})
		}
	}
	clear(w.cost)
	for reach(start, down, down, 1); len(open) > 0; {
		v := heap.Pop(&open).(visit)
		here := w.at(v.at)
		if v.cost > w.cost[state(v.at, v.heading)] {
			continue
		}
		across := here.tracks[v.heading>>1^1].to
		if across == to || here.tracks[v.heading>>1].to == to || v.at == to.mouth() {
			var headings []direction
			for p, heading := v.at, v.heading; p != start; p, heading = p.Sub(moves[heading]), w.from[state(p, heading)] {
				headings = append(headings, heading)
			}
			slices.Reverse(headings)
			return w.lay(start, headings, to, mark)
		}
		for heading, move := range moves {
			heading := direction(heading)
			p := v.at.Add(move)
			cost := v.cost + stepCost
			if heading == v.heading^1 || heading != v.heading && across != nil || !p.In(image.Rect(0, 0, w.width, w.height)) || p == start {
				continue
			}
			next := w.at(p)
			along, crossed := next.tracks[heading>>1].to, next.tracks[heading>>1^1].to
			if next.solid || next.reserved != nil && next.reserved != to || along != nil && (along != to || crossed != nil && crossed != to) {
				continue
			}
			if heading != v.heading {
				cost += turnCost
			}
			if crossed != nil && crossed != to {
				cost += crossingCost
			}
			if next.lane != nil && next.lane != to && heading <= down || here.lane != nil && here.lane != to && heading != v.heading {
				cost += laneCost
			}
			if heading >= left {
				cost += min(w.depth[p.Y], stepCost/2)
			}
			reach(p, heading, v.heading, cost)
		}
	}
	return nil
}

// lay draws a new stretch of wire, then follows the old ones on to the arrow.
func (w *board) lay(p image.Point, headings []direction, to *box, mark Mark) (path []image.Point) {
	for in := down; !w.at(p).solid; p = p.Add(moves[in]) {
		c := w.at(p)
		out := down
		if len(headings) > 0 {
			out, headings = headings[0], headings[1:]
		} else if own := slices.IndexFunc(c.tracks[:], func(t track) bool { return t.to == to }); own >= 0 {
			out = c.tracks[own].next
		}
		c.arms |= 1<<(in^1) | 1<<out
		for _, axis := range []direction{in >> 1, out >> 1} {
			c.tracks[axis] = track{to, out, c.tracks[axis].mark | mark}
		}
		w.extent[to] = w.extent[to].Union(image.Rectangle{p, p.Add(image.Pt(1, 1))})
		path, in = append(path, p), out
	}
	return append(path, p)
}

// squeeze takes out the rows in which wires only go straight on, and the unused columns at the right.
func (w *board) squeeze(ranks [][]*box, least []int) {
	cells := w.cells[:0] // rows only move up
	moved := make([]int, w.height)
	y := 0
	used := 0
	for r, gap := range w.gaps {
		spare := gap - 1
		if r == 0 || r == len(ranks) {
			spare++
		}
		if r < len(least) {
			spare = min(spare, gap-least[r])
		}
		for end := min(y+gap+boxHeight, w.height); y < end; y++ {
			row := w.cells[y*w.width:][:w.width]
			if spare > 0 && !slices.ContainsFunc(row, func(c cell) bool { return c.solid || c.arms>>left != 0 }) {
				moved[y], spare = -1, spare-1
				w.gaps[r]--
				continue
			}
			for x, c := range row {
				if c.solid || c.arms != 0 {
					used = max(used, x+1)
				}
			}
			moved[y], cells = len(cells)/w.width, append(cells, row...)
		}
	}
	for _, b := range slices.Concat(ranks...) {
		b.y = moved[b.y]
		for _, p := range b.ports {
			path := &b.slots[p.slot].Wires[p.argument]
			*path = slices.DeleteFunc(*path, func(at image.Point) bool { return moved[at.Y] < 0 })
			for i, at := range *path {
				(*path)[i].Y = moved[at.Y]
			}
		}
	}
	w.cells = cells[:0]
	for row := range slices.Chunk(cells, max(1, w.width)) {
		w.cells = append(w.cells, row[:used]...)
	}
	w.width, w.height = used, len(cells)/max(1, w.width)
}

// rows draws the boxes and wires.
func (w *board) rows(ranks [][]*box) [][]Span {
	boxes := map[image.Point]*box{}
	rows := make([][]Span, w.height)
	for _, b := range slices.Concat(ranks...) {
		for y := range boxHeight {
			boxes[image.Pt(b.x, b.y+y)] = b
		}
	}
	for y := range rows {
		var run strings.Builder
		var mark Mark
		flush := func() {
			if run.Len() > 0 {
				rows[y] = append(rows[y], Span{run.String(), Stroke, mark})
				run.Reset()
			}
		}
		for x := 0; x < w.width; x++ {
			if b := boxes[image.Pt(x, y)]; b != nil {
				flush()
				_, entered := w.extent[b]
				rows[y], x = append(rows[y], b.row(y-b.y, entered)...), x+b.width-1
				continue
			}
			glyph, m := w.at(image.Pt(x, y)).glyph()
			if m != mark {
				flush()
			}
			mark = m
			run.WriteRune(glyph)
		}
		flush()
	}
	return rows
}

// glyph draws the extraction's wires heavy and those of cycles broken, for screens without colour.
func (c *cell) glyph() (rune, Mark) {
	arms := c.arms
	mark := c.tracks[0].mark | c.tracks[1].mark
	if vertical, horizontal := c.tracks[0], c.tracks[1]; vertical.to != nil && horizontal.to != nil && vertical.to != horizontal.to {
		arms, mark = 1<<up|1<<down, vertical.mark
	}
	glyphs := "   │ ╯╮┤ ╰╭├─┴┬┼"
	switch {
	case mark&Chosen != 0 && mark&(IllFormed|WellFormed) != 0:
		glyphs = "   ╏ ┛┓┫ ┗┏┣╍┻┳╋"
	case mark&Chosen != 0:
		glyphs = "   ┃ ┛┓┫ ┗┏┣━┻┳╋"
	case mark&IllFormed != 0:
		glyphs = "   ┊ ╯╮┤ ╰╭├┈┴┬┼"
	case mark&WellFormed != 0:
		glyphs = "   ╎ ╯╮┤ ╰╭├╌┴┬┼"
	}
	return []rune(glyphs)[arms], mark
}

type visit struct {
	at             image.Point
	heading        direction
	cost, estimate int32
}

type frontier []visit

func (f frontier) Len() int           { return len(f) }
func (f frontier) Less(i, j int) bool { return f[i].estimate < f[j].estimate }
func (f frontier) Swap(i, j int)      { f[i], f[j] = f[j], f[i] }
func (f *frontier) Push(v any)        { *f = append(*f, v.(visit)) }

func (f *frontier) Pop() any {
	last := (*f)[len(*f)-1]
	*f = (*f)[:len(*f)-1]
	return last
}
