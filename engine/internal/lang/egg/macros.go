package egg

// A file's own macro_rules!, which people write to abbreviate egg's macros.

import (
	"maps"
	"slices"
)

// maxExpandedTokens bounds the work on macros that call themselves.
const maxExpandedTokens = 2_000_000

// An arm is one (parameters) => { body } of a macro.
type arm struct{ parameters, body []token }

// readArms gives nil unless every arm has that form.
func readArms(tokens []token) (arms []arm) {
	for _, part := range splitAt(tokens, ";") {
		if len(part) == 0 {
			continue
		}
		if len(part) != 3 || !part[1].is("=>") {
			return nil
		}
		arms = append(arms, arm{part[0].tokens, part[2].tokens})
	}
	return arms
}

// A capture is what a parameter took: some tokens or, inside a repetition, a capture for each round.
type capture struct {
	tokens []token
	rounds []capture
}

type captures map[string]capture

// A repetition is $(body), perhaps a separator, and one of * + ?.
type repetition struct {
	body, separator []token
	operator        string
}

// cutRepetition reads the repetition that some tokens start with, if any.
func cutRepetition(tokens []token) (r repetition, rest []token, found bool) {
	if len(tokens) < 3 || !tokens[0].is("$") || !tokens[1].is("(") {
		return r, tokens, false
	}
	for at := 2; at < min(4, len(tokens)); at++ {
		if t := tokens[at]; t.is("*") || t.is("+") || t.is("?") {
			return repetition{tokens[1].tokens, tokens[2:at], t.text}, tokens[at+1:], true
		}
	}
	return r, tokens, false
}

// mentioned adds the name of each $name in some tokens.
func mentioned(names []string, tokens []token) []string {
	for i, t := range tokens {
		if i > 0 && tokens[i-1].is("$") && t.kind == word {
			names = append(names, t.text)
		}
		names = mentioned(names, t.tokens)
	}
	return names
}

// bind matches parameters against the start of args, and returns what is left of those.
func (c captures) bind(parameters, args []token) (rest []token, ok bool) {
	const parameterTokens = 4 // $ name : kind
	for len(parameters) > 0 {
		next := parameters[0]
		repeated, after, repeats := cutRepetition(parameters)
		switch {
		case repeats:
			args, ok = c.bindRounds(repeated, args)
			parameters = after
		case len(args) == 0:
			ok = false
		case next.is("$") && len(parameters) >= parameterTokens:
			length := fragmentLength(parameters[parameterTokens-1].text, args)
			c[parameters[1].text] = capture{tokens: args[:length]}
			ok = length > 0
			parameters, args = parameters[parameterTokens:], args[length:]
		default:
			ok = next.kind == args[0].kind && next.text == args[0].text && c.bindAll(next.tokens, args[0].tokens)
			parameters, args = parameters[1:], args[1:]
		}
		if !ok {
			return nil, false
		}
	}
	return args, true
}

func (c captures) bindAll(parameters, args []token) bool {
	rest, ok := c.bind(parameters, args)
	return ok && len(rest) == 0
}

// bindRounds takes as many rounds as it can. Like rustc, it never gives one back.
func (c captures) bindRounds(r repetition, args []token) (rest []token, ok bool) {
	rounds := 0
	for parameters := r.body; rounds == 0 || r.operator != "?"; rounds++ {
		round := captures{}
		rest, fits := round.bind(parameters, args)
		if !fits || len(rest) == len(args) {
			break
		}
		for _, name := range mentioned(nil, r.body) { // also those that an inner repetition left empty
			c[name] = capture{rounds: append(c[name].rounds, round[name])}
		}
		parameters, args = slices.Concat(r.separator, r.body), rest
	}
	return args, rounds > 0 || r.operator != "+"
}

// fragmentLength is how many tokens a parameter of some kind takes, or 0 if it does not fit.
func fragmentLength(kind string, args []token) int {
	switch {
	case kind == "ident" && args[0].kind != word, kind == "literal" && args[0].kind != quoted:
		return 0
	case kind == "ident" || kind == "literal" || kind == "tt":
		return 1
	}
	for i, t := range args {
		if t.is(",") || t.is(";") || t.is("=>") || t.is("<=>") || i > 0 && t.is("if") {
			return i
		}
	}
	return len(args)
}

// An expander counts the tokens that it has written.
type expander struct{ written int }

func (e *expander) isSpent() bool { return e.written > maxExpandedTokens }

// expand gives the body of the first arm that fits some arguments.
func (e *expander) expand(arms []arm, args []token) ([]token, bool) {
	for _, a := range arms {
		if bound := (captures{}); bound.bindAll(a.parameters, args) {
			return e.substitute(a.body, bound), true
		}
	}
	return nil, false
}

// substitute also carries out stringify!(name), which is how such macros name their rules.
func (e *expander) substitute(body []token, bound captures) (result []token) {
	for len(body) > 0 && !e.isSpent() {
		t := body[0]
		repeated, after, repeats := cutRepetition(body)
		e.written++
		switch {
		case repeats:
			result = append(result, e.repeat(repeated, bound)...)
			body = after
		case t.is("$") && len(body) >= 2 && bound[body[1].text].tokens != nil:
			result = append(result, e.substitute(bound[body[1].text].tokens, nil)...)
			body = body[2:]
		case t.is("stringify") && len(body) >= 3 && len(body[2].tokens) == 2 && body[2].tokens[0].is("$"):
			result = append(result, e.substitute(body[2].tokens, bound)...)
			body = body[3:]
		default:
			t.tokens = e.substitute(t.tokens, bound)
			result = append(result, t)
			body = body[1:]
		}
	}
	return result
}

// repeat writes a body once for each round of the parameters that it mentions.
func (e *expander) repeat(r repetition, bound captures) (result []token) {
	names := mentioned(nil, r.body)
	for i := 0; !e.isSpent(); i++ {
		round, goesOn := maps.Clone(bound), false
		for _, name := range names {
			if rounds := bound[name].rounds; i < len(rounds) {
				round[name] = rounds[i]
				goesOn = true
			}
		}
		if !goesOn {
			break
		}
		if i > 0 {
			result = append(result, r.separator...)
		}
		result = append(result, e.substitute(r.body, round)...)
	}
	return result
}
