package egg

// A file's own macro_rules!, as far as they only abbreviate egg's macros:
// arms with plain parameters, and no repetition.

import "slices"

// maxExpansions bounds the work on macros that call themselves.
const maxExpansions = 100_000

// An arm is one (parameters) => { body } of a macro.
type arm struct{ parameters, body []token }

// readArms gives nil unless every arm is plain.
func readArms(tokens []token) (arms []arm) {
	for _, part := range splitAt(tokens, ";") {
		if len(part) == 0 {
			continue
		}
		if len(part) != 3 || !part[1].is("=>") || repeats(part) {
			return nil
		}
		arms = append(arms, arm{part[0].tokens, part[2].tokens})
	}
	return arms
}

// repeats looks for $(...).
func repeats(tokens []token) bool {
	for i, t := range tokens {
		if t.kind == group && (i > 0 && tokens[i-1].is("$") || repeats(t.tokens)) {
			return true
		}
	}
	return false
}

// expand gives the body of the first arm that fits some arguments.
func expand(arms []arm, args []token) ([]token, bool) {
	for _, a := range arms {
		bound := map[string][]token{}
		if bind(a.parameters, args, bound) {
			return substitute(a.body, bound), true
		}
	}
	return nil, false
}

func bind(parameters, args []token, bound map[string][]token) bool {
	const parameterTokens = 4 // $ name : kind
	for len(parameters) > 0 && len(args) > 0 {
		next := parameters[0]
		if !next.is("$") || len(parameters) < parameterTokens {
			if next.kind != args[0].kind || next.text != args[0].text || !bind(next.tokens, args[0].tokens, bound) {
				return false
			}
			parameters, args = parameters[1:], args[1:]
			continue
		}
		length := fragmentLength(parameters[parameterTokens-1].text, args)
		if length == 0 {
			return false
		}
		bound[parameters[1].text] = args[:length]
		parameters, args = parameters[parameterTokens:], args[length:]
	}
	return len(parameters) == 0 && len(args) == 0
}

// fragmentLength is how many tokens a parameter of some kind takes, or 0 if it does not fit.
func fragmentLength(kind string, args []token) int {
	switch {
	case kind == "ident" && args[0].kind != word, kind == "literal" && args[0].kind != quoted:
		return 0
	case kind == "ident" || kind == "literal" || kind == "tt":
		return 1
	}
	if end := slices.IndexFunc(args, func(t token) bool { return t.is(",") || t.is(";") || t.is("=>") }); end >= 0 {
		return end
	}
	return len(args)
}

// substitute also carries out stringify!(name), which is how such macros name their rules.
func substitute(body []token, bound map[string][]token) (result []token) {
	for i := 0; i < len(body); i++ {
		t, rest := body[i], body[i+1:]
		if t.is("$") && len(rest) > 0 && bound[rest[0].text] != nil {
			result = append(result, bound[rest[0].text]...)
			i++
			continue
		}
		if t.is("stringify") && len(rest) >= 2 {
			if name := substitute(rest[1].tokens, bound); len(name) == 1 {
				result = append(result, name[0])
				i += 2
				continue
			}
		}
		t.tokens = substitute(t.tokens, bound)
		result = append(result, t)
	}
	return result
}
