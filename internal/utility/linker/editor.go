package linker

import (
	"errors"

	"os360/internal/access"
	"os360/internal/block"
	"os360/internal/diag"
	"os360/internal/lked"
	"os360/internal/loadmod"
	"os360/internal/member"
	"os360/internal/program"
	"os360/internal/record"
)

// Edit is the linkage editor.
func Edit(call *program.Call) (int, error) {
	r := newRun(call)
	result, err := r.edit()
	if err = r.close(err); err != nil {
		return int(diag.Terminal), err
	}
	return int(result.Code), nil
}

func (r *run) edit() (*lked.Result, error) {
	parm, err := r.Parm()
	if err != nil {
		return nil, err
	}
	r.Parse(parm)
	if r.Print, err = r.printer(placeListing, "SYSPRINT"); err != nil {
		return nil, err
	}
	name, err := r.DDName(placeOutput, "SYSLMOD")
	if err != nil {
		return nil, err
	}
	if err := r.openOutput(name); errors.Is(err, lked.ErrNoDD) || errors.Is(err, lked.ErrRecordFormat) {
		return r.refuse(name, err), nil
	} else if err != nil {
		return nil, err
	}
	return r.link()
}

// openOutput takes the default member name from the DD statement. Unless that
// says DISP=MOD, a module of that name replaces the member.
func (r *run) openOutput(dd string) error {
	statements := r.Data.DD(dd)
	if statements == nil {
		return lked.ErrNoDD
	}
	jfcb := &statements[0].JFCB
	var err error
	r.Options.Name, err = r.DDName(placeMember, jfcb.Member().Get())
	r.Replace = r.Options.Name != "" && jfcb.Disposition() != block.JFCBMod
	if err != nil || statements[0].Medium == access.Dummy {
		return err
	}
	library, err := r.openLoadLibrary(dd)
	if err != nil {
		return err
	}
	r.open = append(r.open, library)
	r.BlockSize, r.Library = library.Attributes().BlockSize, output{library}
	return nil
}

// openLoadLibrary overrules attributes that no load library can have, as IBM's
// editor does, but not if that would make other members unreadable.
func (r *run) openLoadLibrary(dd string) (*access.Library, error) {
	library, err := r.Data.OpenOutputLibrary(dd, access.Options{Defaults: record.Attributes{Format: record.Undefined}})
	if err != nil {
		return nil, err
	}
	a := library.Attributes()
	if a.Format.Kind() == record.Undefined && a.BlockSize >= loadmod.MinTextRecord {
		return library, nil
	}
	members, err := library.Members()
	if err = errors.Join(err, library.Close()); err != nil {
		return nil, err
	}
	if a.Format.Kind() != record.Undefined && len(members) > 0 {
		return nil, lked.ErrRecordFormat
	}
	a = record.Attributes{Format: record.Undefined, BlockSize: max(a.BlockSize, loadmod.MinTextRecord)}
	return r.Data.OpenOutputLibrary(dd, access.Options{Attributes: a})
}

// output is SYSLMOD.
type output struct{ library *access.Library }

func (o output) Find(name string) (member.Entry, bool, error) {
	m, found, err := o.library.Find(name)
	return m.Entry, found, err
}

func (o output) Store(m *member.Member) error {
	_, err := o.library.Store(m, true)
	if errors.Is(err, access.ErrDirectoryFull) {
		return lked.ErrDirectoryFull
	}
	return err
}
