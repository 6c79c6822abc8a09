package access

// ForgetDCBs leaves the step as a restart finds it: with DCBs that are open only in storage.
func (s *Step) ForgetDCBs() { clear(s.dcbs) }
