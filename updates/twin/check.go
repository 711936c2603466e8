package twin

// Check reads a document that is meant for other devices. It returns the first
// fault that every one of them would find, and a warning for each source that
// they can use only with settings of their own, or not at all.
func Check(doc Document) (warnings []string, err error) {
	for _, e := range interpret(doc, "").entries {
		if e.want.Invalid != nil {
			return nil, e.want.Invalid
		}
		if e.want.Unusable != nil {
			warnings = append(warnings, e.want.Key+": "+e.want.Unusable.Message)
		}
	}
	return warnings, nil
}
