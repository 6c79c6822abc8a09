package iebcopy

import (
	"cmp"
	"errors"
	"slices"

	"os360/internal/access"
	"os360/internal/member"
	"os360/internal/record"
	"os360/internal/utility/frame"
	"os360/internal/utility/libcopy"
	"os360/internal/utility/spill"
	"os360/internal/xmit"
)

// merge copies or loads each input into a library, and compresses that if it is among them.
func (r *run) merge(o *operation) (err error) {
	var out *access.Library
	open := func(defaults record.Attributes) (err error) {
		if out == nil {
			out, err = r.OutputLibrary(o.output, access.Options{Defaults: defaults})
		}
		return err
	}
	for _, st := range o.steps {
		for _, in := range st.inputs {
			if !r.same(in.ddname, o.output) {
				err = r.withSource(in.ddname, func(from *libcopy.Source) error {
					if err := open(from.Attributes); err != nil {
						return err
					}
					return r.copy(o, st, in, from, out)
				})
			} else if st.Partial() {
				err = frame.Fail(failed, "IEB134I", "CANNOT COMPRESS WITH SELECT OR EXCLUDE")
			} else if err = open(record.Attributes{}); err == nil {
				err = r.compress(o, in.ddname, out)
			}
			if err != nil {
				return err
			}
		}
		r.reportMissing(st)
	}
	return cmp.Or(r.reportRoom(o.output, out), out.Close())
}

// same reports whether two DD statements name one library on a disk.
func (r *run) same(a, b string) bool {
	x, y := r.Data.DD(a)[0], r.Data.DD(b)[0]
	if x.Medium != access.Disk || y.Medium != access.Disk || len(x.Volumes) == 0 || len(y.Volumes) == 0 {
		return false
	}
	return x.DataSet() == y.DataSet() && x.Volumes[0] == y.Volumes[0]
}

// withSource gives use each library of a DD statement, or the one that it holds unloaded.
func (r *run) withSource(ddname string, use func(*libcopy.Source) error) error {
	if !r.IsLibrary(ddname) && r.Data.DD(ddname)[0].Medium != access.Dummy {
		from, err := r.readUnload(ddname)
		if err != nil {
			return err
		}
		return use(from)
	}
	library, err := r.Library(ddname)
	if err != nil {
		return err
	}
	if len(library.Places()) == 0 {
		return use(&libcopy.Source{Attributes: library.Attributes()})
	}
	for i := range library.Places() {
		from, err := libcopy.FromDisk(library.DataSet(i))
		if err != nil {
			return frame.Fail(failed, "IEB139I", "I/O ERROR: %s: %v", ddname, err)
		}
		if err := use(from); err != nil {
			return err
		}
	}
	return library.Close()
}

func (r *run) readUnload(ddname string) (*libcopy.Source, error) {
	unloaded := record.Attributes{Format: record.Variable | record.Spanned, Length: record.MaxBlock - record.DescriptorLength, BlockSize: record.MaxBlock}
	in, err := r.Input(ddname, access.Options{Defaults: unloaded})
	if err != nil {
		return nil, err
	}
	watched := frame.Watched{Reader: in}
	set, err := xmit.ScanUnload(&watched, r.work())
	if watched.Err != nil && !watched.Damaged() {
		return nil, watched.Err
	}
	if err != nil {
		return nil, frame.Fail(failed, "IEB178I", "%s NOT AN IEBCOPY UNLOADED DATA SET, nor a library: %v", ddname, err)
	}
	for _, problem := range set.Problems {
		r.Say(failed, "IEB139I", "I/O ERROR: %s: %v", ddname, problem)
	}
	return libcopy.FromIndex(set), in.Close()
}

func (r *run) copy(o *operation, st *step, in input, from *libcopy.Source, out *access.Library) error {
	if len(from.Entries) == 0 {
		r.Say(0, "IEB140I", "%s REFERENCES A NULL INPUT DATA SET", in.ddname)
		return nil
	}
	to := libcopy.Target{Library: out}
	if err := to.Admit(from); err != nil {
		id := map[error]string{libcopy.ErrFormat: "IEB127I", libcopy.ErrLength: "IEB124I", libcopy.ErrKeys: "IEB130I"}[errors.Unwrap(err)]
		return frame.Fail(failed, id, "%s and %s: %v", in.ddname, o.output, err)
	}
	picks, kept, err := to.Sift(st.From(from, in.replace))
	if err != nil {
		return err
	}
	verb := " COPIED "
	if from.Unloaded {
		verb = " LOADED "
	}
	done, err := r.transfer(from, picks, func(m *member.Member) error { return to.Store(m, from) })
	r.list(o, in.ddname, verb, done)
	if !o.quiet {
		for _, pick := range kept {
			r.Say(0, "OSZ904I", "%-8s is in the output already, and R was not given", pick.NewName)
		}
	}
	return err
}

// transfer gives store each picked member that can be read, and returns the picks that it has taken.
func (r *run) transfer(from *libcopy.Source, picks []libcopy.Pick, store func(*member.Member) error) (done []libcopy.Pick, err error) {
	for _, group := range libcopy.Group(picks) {
		m, err := from.Load(group)
		if m == nil {
			r.Say(failed, "IEB139I", "I/O ERROR: %s is not copied: %v", group[0].Name, err)
			continue
		} else if err != nil {
			r.Say(warned, "OSZ903W", "%v", err)
		}
		if err = store(m); errors.Is(err, libcopy.ErrBlocks) {
			r.Say(failed, "IEB125I", "%s is not copied: %v", group[0].Name, err)
			continue
		} else if errors.Is(err, libcopy.ErrInput) {
			r.Say(failed, "IEB139I", "I/O ERROR: %s is not copied: %v", group[0].Name, err)
			continue
		} else if err = cmp.Or(err, r.Task.Poll()); err != nil {
			return done, err
		}
		done = append(done, group...)
	}
	return done, nil
}

func (r *run) list(o *operation, ddname, verb string, done []libcopy.Pick) {
	if len(done) == 0 {
		r.Say(0, "IEB159I", "NO MEMBERS COPIED FROM INPUT DATA SET REFERENCED BY %s", ddname)
	}
	if len(done) == 0 || o.quiet {
		return
	}
	r.Say(0, "IEB167I", "FOLLOWING MEMBER(S) %s FROM INPUT DATA SET REFERENCED BY %-8s -", verb, ddname)
	slices.SortFunc(done, func(a, b libcopy.Pick) int { return member.CompareNames(a.NewName, b.NewName) })
	for _, pick := range done {
		if pick.NewName != pick.Name {
			r.Say(0, "IEB155I", "%-8s HAS BEEN SUCCESSFULLY %s AND IS A 'NEWNAME'", pick.NewName, verb)
		} else {
			r.Say(0, "IEB154I", "%-8s HAS BEEN SUCCESSFULLY %s", pick.Name, verb)
		}
	}
}

func (r *run) reportMissing(st *step) {
	for _, name := range st.Missing() {
		r.Say(warned, "IEB177I", "%-8s WAS SELECTED BUT NOT FOUND IN ANY INPUT DATA SET", name)
	}
}

func (r *run) reportRoom(ddname string, out *access.Library) error {
	if places := out.Places(); len(places) == 0 || places[0].Volume == "" {
		return nil
	}
	set := out.DataSet(0)
	used, total, err := set.DirectoryBlocks()
	if err != nil {
		return frame.Fail(failed, "IEB139I", "I/O ERROR: %v", err)
	}
	r.Say(0, "IEB144I", "THERE ARE %07d UNUSED TRACKS IN OUTPUT DATA SET REFERENCED BY %s", set.Tracks()-set.UsedTracks(), ddname)
	r.Say(0, "IEB149I", "THERE ARE %07d  UNUSED DIRECTORY BLOCKS IN OUTPUT DIRECTORY", total-used)
	return nil
}

func (r *run) unload(o *operation) error {
	st := o.steps[0]
	in := st.inputs[0]
	if len(o.steps) > 1 || len(st.inputs) > 1 || len(r.Data.DD(in.ddname)) > 1 {
		return frame.Fail(failed, "IEB180I", "MORE THAN ONE INPUT DATA SET SPECIFIED FOR UNLOAD OPERATION")
	}
	return r.withSource(in.ddname, func(from *libcopy.Source) error {
		if from.Unloaded {
			return frame.Fail(failed, "IEB123I", "INVALID DSORG: neither %s nor %s is a library", in.ddname, o.output)
		}
		body := r.work()
		u, err := xmit.NewUnloader(from.Shape(), body)
		if err != nil {
			return err
		}
		done, err := r.transfer(from, st.From(from, false), u.Add)
		if errors.Is(err, xmit.ErrTooManyTracks) {
			return frame.Fail(failed, "IEB125I", "the library cannot be unloaded: %v", err)
		} else if err == nil {
			err = r.writeUnload(o.output, u, body)
		}
		if err == nil {
			r.list(o, in.ddname, "UNLOADED", done)
			r.reportMissing(st)
		}
		return err
	})
}

func (r *run) writeUnload(ddname string, u *xmit.Unloader, body *spill.File) error {
	a := u.Attributes()
	defaults := a
	defaults.BlockSize, a.BlockSize = min(a.BlockSize, r.Data.LongestBlock(ddname)), 0
	out, err := r.Output(ddname, access.Options{Attributes: a, Defaults: defaults})
	if err != nil {
		return err
	}
	for _, records := range []record.Reader{u.Head().Reader(), body.Records()} {
		if _, err := record.Copy(out, records); err != nil {
			return err
		}
	}
	return out.Close()
}
