package lked

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"os360/internal/diag"
)

// A message is something that the editor or the loader can report. The last
// digit of one of IBM's ids is its severity, a quarter of the return code.
type message struct {
	id, loaderID string
	text         string // with a %s for each argument
}

var (
	msgShortConstant   = message{"IEW0012", "IEW1112", "the address constant at %s is too short to be relocated"}
	msgShortVCon       = message{"IEW0022", "", "the V-type constant at %s calls another segment, so it must have four bytes"}
	msgEntryOutside    = message{"IEW0033", "IEW1173", "the entry point on the END card lies outside %s"}
	msgSymbolID        = message{"IEW0043", "IEW1132", "the label %s belongs to no control section"}
	msgEntryUnknown    = message{"IEW0053", "IEW1173", "the entry point %s is not defined"}
	msgEndUnknown      = message{"IEW0063", "IEW1173", "the entry point %s, named on an END card, is not defined"}
	msgEntryNotInRoot  = message{"IEW0073", "", "the entry point %s is not in the root segment"}
	msgEndNotInRoot    = message{"IEW0083", "", "the entry point %s, named on an END card, is not in the root segment"}
	msgOffsetNotInRoot = message{"IEW0093", "", "the entry point on the END card, in %s, is not in the root segment"}
	msgEntryID         = message{"IEW0102", "IEW1132", "the END card gives its entry point by the unknown ESDID %s"}
	msgEmptyRoot       = message{"IEW0113", "", "the root segment has no control section to enter"}
	msgNoSymbols       = message{"IEW0123", "IEW1093", "the input has no external symbols, so there is no module"}
	msgUnresolved      = message{"IEW0132", "IEW1012", "%s is an unresolved external reference"}
	msgNoText          = message{"IEW0143", "IEW1093", "the input has no text"}
	msgNoCallFromRoot  = message{"IEW0152", "", "the root segment calls no other segment"}
	msgExclusiveAllow  = message{"IEW0161", "", "segment %s calls %s, which overlays it"}
	msgExclusive       = message{"IEW0172", "", "segment %s calls %s, which overlays it, and XCAL was not given"}
	msgExclusiveBad    = message{"IEW0182", "", "segment %s calls %s, which overlays it, and no segment above both calls that too"}
	msgOneSegment      = message{"IEW0201", "", "there is only one segment, so OVLY is dropped"}
	msgContinuation    = message{"IEW0212", "", "the statement is continued, but no continuation card follows"}
	msgBadCard         = message{"IEW0222", "IEW1152", "invalid object card: %s"}
	msgBadModule       = message{"IEW0233", "IEW1123", "%s"}
	msgDoublyDefined   = message{"IEW0241", "IEW1102", "%s is defined twice; the first definition is used"}
	msgTooManySymbols  = message{"IEW0254", "IEW1204", "the module has more than %s external symbols"}
	msgNotEditable     = message{"IEW0272", "IEW1123", "the load module %s is marked not editable"}
	msgCannotOpen      = message{"IEW0284", "IEW1024", "%s cannot be opened; its DD statement may be missing"}
	msgBadStatement    = message{"IEW0302", "", "invalid control statement: %s"}
	msgTooManyRegions  = message{"IEW0314", "", "there are more than %s overlay regions"}
	msgTooManySegments = message{"IEW0324", "", "there are more than %s overlay segments"}
	msgTooManyAliases  = message{"IEW0332", "", "the alias %s is one more than a module can have, and is ignored"}
	msgNoMember        = message{"IEW0342", "", "the library %s has no member %s"}
	msgTooLarge        = message{"IEW0364", "IEW1194", "the module needs more than %s bytes"}
	msgTextID          = message{"IEW0382", "IEW1132", "there is text for ESDID %s, which is not a control section"}
	msgDirectoryFull   = message{"IEW0404", "", "%s is not stored: the library's directory is full"}
	msgNameInUse       = message{"IEW0421", "", "the library already has a member %s, so this module goes under TEMPNAME"}
	msgNoLibrary       = message{"IEW0432", "IEW1024", "the library %s cannot be opened; its DD statement may be missing"}
	msgEntabTooLarge   = message{"IEW0454", "", "segment %s calls more than %s entry points in other segments"}
	msgNotCalled       = message{"IEW0461", "IEW1001", "%s is an unresolved external reference, for which no library was to be searched"}
	msgAliasNotInRoot  = message{"IEW0472", "", "the alias %s names an entry point outside the root segment"}
	msgNameInLibrary   = message{"IEW0492", "", "a NAME statement counts only in the primary input, and is ignored here"}
	msgOrganization    = message{"IEW0512", "IEW1072", "%s is a library and needs a member name, or is not one and takes none"}
	msgRecordFormat    = message{"IEW0522", "IEW1072", "%s holds neither 80-byte records nor load modules"}
	msgNotStored       = message{"IEW0543", "", "%s is not stored: the library already has that name"}
	msgCommonTooLong   = message{"IEW0552", "IEW1232", "the common area %s is longer than the control section of that name"}
	msgUnsuitable      = message{"IEW0594", "IEW1044", "%s has an organization or a record format that cannot be used"}
	msgBadMemberName   = message{"IEW0581", "", "%s is not a valid member name, so TEMPNAME is used"}
	msgNoEnd           = message{"IEW0602", "IEW1182", "the object deck has no END card"}
	msgNoLength        = message{"IEW0614", "IEW1082", "%s has text but no length, on its ESD card or on the END card"}
	msgNullSection     = message{"IEW0622", "IEW1132", "the address constant at %s refers to an empty unnamed section"}
	msgNotMatched      = message{"IEW0642", "", "%s, named in a control statement, is not a section of the module"}
	msgOrderConflict   = message{"IEW0652", "", "%s is named twice in ORDER statements; the first place is used"}
	msgIdentified      = message{"IEW0670", "", "the IDENTIFY data was added to %s"}
	msgIdentifyUnknown = message{"IEW0682", "", "IDENTIFY names %s, which is not a control section read so far"}
	msgAliasIsName     = message{"IEW0731", "", "the alias %s is the module's own name, and is ignored"}
	msgExpanded        = message{"IEW0740", "", "%s was lengthened by %s bytes"}

	msgNotObjectCard = message{"", "IEW1141", "the card is not an object card, and is ignored"}
	msgNoEntry       = message{"", "IEW1161", "no entry point was given, so the first byte is entered"}

	msgTextOutside  = message{"OSZ601W", "", "text at %s lies outside its control section, and is dropped"}
	msgIncludeLoop  = message{"OSZ602E", "", "%s includes itself"}
	msgIncludeLimit = message{"OSZ603E", "", "INCLUDE statements nest more than %s deep, or bring in more than %s inputs"}
	msgNotReplaced  = message{"OSZ604E", "", "%s is not executable, so it does not replace the executable member of that name"}
	msgTooManyFault = message{"OSZ605E", "", "there are more than %s errors; is this input for the linkage editor?"}
)

// ownSeverities are those of the messages whose ids do not tell.
var ownSeverities = map[string]diag.Severity{
	msgTextOutside.id: diag.Warning, msgIncludeLoop.id: diag.Severe, msgIncludeLimit.id: diag.Terminal,
	msgNotReplaced.id: diag.Severe, msgTooManyFault.id: diag.Terminal,
}

// maxFaults is the number of invalid cards and statements after which the input
// is taken for something else altogether.
const maxFaults = 200

func (m message) severity() diag.Severity {
	if s, ok := ownSeverities[m.id]; ok {
		return s
	}
	return diag.Severity(m.id[len(m.id)-1]-'0') * diag.Warning
}

// summary is the text with a placeholder for each argument.
func (m message) summary() string { return strings.ReplaceAll(m.text, "%s", "...") }

// report issues a message about the current place in the input.
func (e *edit) report(m message, args ...string) { e.reportAt(e.at, m, args...) }

func (e *edit) reportAt(at diag.Position, m message, args ...string) {
	if e.loading() && m.loaderID != "" {
		m.id = m.loaderID
	}
	values := make([]any, len(args))
	for i, arg := range args {
		values[i] = arg
	}
	d := diag.Diagnostic{Position: at, ID: m.id, Severity: m.severity(), Text: diag.Safe(fmt.Sprintf(m.text, values...))}
	if at.Column > 0 {
		d.Source = e.source
	}
	e.note(d, strings.Join(args, " "))
	if !slices.Contains(e.issued, m) {
		e.issued = append(e.issued, m)
	}
}

// note records a diagnostic, and lists it by its id and a few words.
func (e *edit) note(d diag.Diagnostic, words string) {
	e.Diagnostics = append(e.Diagnostics, d)
	e.worst, e.Code = max(e.worst, d.Severity), max(e.Code, d.Severity)
	e.listing.line("%s  %s", d.ID, strings.ToUpper(words))
}

// stop issues a terminal message.
func (e *edit) stop(m message, args ...string) error {
	e.report(m, args...)
	return errTerminal
}

// Refuse lists and returns the result of a run that cannot use one of its own
// data sets, for a reason that is ErrNoDD, ErrOrganization or ErrRecordFormat.
func Refuse(job Job, dd string, why error) *Result {
	r := &run{Job: job, listing: listing{to: job.Print}}
	r.printOptions()
	e := newEdit(r)
	if errors.Is(why, ErrNoDD) {
		e.report(msgCannotOpen, dd)
	} else {
		e.report(msgUnsuitable, dd)
	}
	e.printMessageDirectory()
	return &r.Result
}
