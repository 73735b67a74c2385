package engine

import "candler/engine/internal/lang/serialize"

type jsonModel struct{ *serialize.Document }

func (jsonModel) form() Form { return FormJSON }

func openJSON(o *opening) (*front, error) {
	document, err := serialize.Read(o.file)
	if err != nil {
		return nil, err
	}
	return &front{fixed: document.Graph, model: jsonModel{document}}, nil
}
