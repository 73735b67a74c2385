package cli

// The marks as CSV: a row for each file, and a column for each expectation.

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"strconv"
	"strings"

	"candler/engine"
	"candler/sessions"
)

// A column is an expectation. A page may make the same one twice.
type column struct {
	page, nth int
	what      string
}

// columnsOf gives the columns of a file's expectations in order, and which of them it met.
func columnsOf(checks []sessions.Check) (columns []column, met map[column]bool) {
	met = map[column]bool{}
	seen := map[column]int{}
	for _, check := range checks {
		if check.Trouble {
			continue
		}
		first := column{page: check.Page, what: check.What}
		c := column{check.Page, seen[first], check.What}
		seen[first]++
		columns = append(columns, c)
		met[c] = check.Passed
	}
	return columns, met
}

// marksCSV has the same total for every file if they are marked against one copy.
func marksCSV(names []string, results []marked, oneCopy bool) []byte {
	var columns []column
	header := []string{"file", "passed", "total"}
	known := map[column]bool{}
	for _, result := range results {
		own, _ := columnsOf(result.Checks)
		for _, c := range own {
			if !known[c] {
				known[c] = true
				columns = append(columns, c)
				header = append(header, asText(fmt.Sprintf("page %d: %s", c.page, c.what)))
			}
		}
	}
	rows := [][]string{append(header, "remarks")}
	for i, result := range results {
		_, met := columnsOf(result.Checks)
		var cells []string
		var passed, total int
		for _, c := range columns {
			switch ok, checked := met[c]; {
			case ok:
				cells = append(cells, "1")
				passed++
				total++
			case checked || oneCopy:
				cells = append(cells, "0")
				total++
			default:
				cells = append(cells, "")
			}
		}
		row := append([]string{asText(names[i]), strconv.Itoa(passed), strconv.Itoa(total)}, cells...)
		rows = append(rows, append(row, asText(remarks(result.Checks))))
	}
	var b bytes.Buffer
	csv.NewWriter(&b).WriteAll(rows) // a buffer takes anything
	return b.Bytes()
}

// remarks gathers what went wrong beside the expectations.
func remarks(checks []sessions.Check) string {
	var all []string
	for _, check := range checks {
		all = append(all, remarksOf(check)...)
		if check.Trouble {
			first, _, _ := strings.Cut(check.Reason, "\n")
			all = append(all, first)
		}
	}
	return strings.Join(all, " | ")
}

func remarksOf(check sessions.Check) []string {
	return strings.FieldsFunc(check.Remarks, func(r rune) bool { return r == '\n' })
}

// asText keeps a spreadsheet from running a student's file name or command as a formula. Where
// lists are written with semicolons, a spreadsheet may start a new cell after one.
func asText(text string) string {
	cells := strings.Split(engine.Clean(text), ";")
	for i, cell := range cells {
		if start := strings.TrimLeft(cell, ` "`); start != "" && strings.ContainsRune("=+-@", rune(start[0])) {
			cells[i] = "'" + cell
		}
	}
	return strings.Join(cells, ";")
}
