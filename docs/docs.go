// Package docs embeds the pages of the manual that the explorer shows.
package docs

import _ "embed"

// Glossary is glossary.md. Each entry is a table row: | word | meaning |.
//
//go:embed glossary.md
var Glossary string
