// Package transfer moves data sets and members between volumes and host files:
// text, bytes, folders, transmit files and tapes.
package transfer

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"os360/internal/catalog"
	"os360/internal/dasd"
	"os360/internal/member"
)

// A Name is a data set, or one member of it.
type Name struct{ DataSet, Member string }

func (n Name) String() string {
	if n.Member == "" {
		return n.DataSet
	}
	return n.DataSet + "(" + n.Member + ")"
}

// ParseName reads DSN or DSN(MEMBER).
func ParseName(text string) (Name, error) {
	dataSet, rest, hasMember := strings.Cut(text, "(")
	name, closed := strings.CutSuffix(rest, ")")
	if dataSet == "" || hasMember && (!closed || name == "") {
		return Name{}, fmt.Errorf("%q is neither DSN nor DSN(MEMBER)", text)
	}
	return Name{dataSet, name}, nil
}

// A Site is where data sets are found by name: one volume, or a system's catalog.
type Site struct {
	// Volume has the data sets if there is no catalog. It gets the new ones in any case.
	Volume  *dasd.Volume
	Catalog *catalog.Catalog
	Mount   catalog.Mounter
}

// Resolve turns a name as a user typed it into the name on the volume: in capitals, unless
// it exists as typed, and with a relative generation number replaced.
func (s Site) Resolve(n Name) (Name, error) {
	parts, err := s.Find(n.DataSet)
	if err != nil {
		n.DataSet = strings.ToUpper(n.DataSet)
		parts, err = s.Find(n.DataSet)
	}
	if relative, notNumber := strconv.Atoi(n.Member); notNumber == nil && errors.Is(err, catalog.ErrIsIndex) {
		generation, err := s.Catalog.Generation(n.DataSet, relative)
		return Name{DataSet: generation}, err
	}
	if err == nil {
		if _, err := parts[0].Find(n.Member); err == nil {
			return n, nil
		}
	}
	n.Member = strings.ToUpper(n.Member)
	return n, nil
}

// Find returns a data set's part on each of its volumes.
func (s Site) Find(name string) ([]*dasd.DataSet, error) {
	if s.Catalog == nil {
		d, err := s.Volume.DataSet(name)
		return []*dasd.DataSet{d}, err
	}
	entry, err := s.Catalog.Locate(name)
	if err != nil {
		return nil, err
	}
	var parts []*dasd.DataSet
	for _, on := range entry.Volumes {
		d, err := s.partOn(on, entry.Name)
		if errors.Is(err, dasd.ErrNotFound) && len(parts) > 0 {
			break // a spare volume that it never reached
		}
		if err != nil {
			// Not wrapped: the name is taken, so this must not pass for "not found".
			return nil, fmt.Errorf("%s is cataloged on volume %s, but: %v", name, on.Serial, err)
		}
		parts = append(parts, d)
	}
	if len(parts) == 0 {
		return nil, fmt.Errorf("%s is cataloged with no volume", name)
	}
	return parts, nil
}

func (s Site) partOn(on catalog.Volume, name string) (*dasd.DataSet, error) {
	v, err := s.Mount(on.Serial)
	if err != nil {
		return nil, errors.New("no disk with that serial is mounted")
	}
	return v.DataSet(name)
}

func (s Site) allocate(r dasd.Request) (*dasd.DataSet, error) {
	if err := dasd.CheckName(r.Name); err != nil {
		return nil, err
	}
	d, err := s.Volume.Allocate(r)
	if err == nil && s.Catalog != nil {
		_, err = s.Catalog.Add(r.Name, catalog.On(s.Volume))
	}
	return d, err
}

// ErrNotExpired refuses to delete a data set before its expiration date.
var ErrNotExpired = errors.New("has not expired")

// Remove deletes a member's name, or scratches and uncatalogs a data set.
// A data set that expires after today stays, unless today is the zero date.
func (s Site) Remove(n Name, today dasd.Date) error {
	parts, err := s.Find(n.DataSet)
	switch {
	case err == nil && n.Member != "":
		return parts[0].DeleteMember(n.Member)
	case err != nil && (s.Catalog == nil || n.Member != "" || today != dasd.Date{}):
		return err
	case err != nil:
		return s.uncatalog(n.DataSet)
	}
	for _, d := range parts {
		if expires := d.Label().Expires(); today != (dasd.Date{}) && string(expires[:]) > string(today[:]) {
			return fmt.Errorf("%s %w: it is kept until %v", n, ErrNotExpired, expires)
		}
		if err := d.Volume().Scratch(d.Name()); err != nil {
			return err
		}
	}
	return s.uncatalog(n.DataSet)
}

func (s Site) uncatalog(name string) error {
	if s.Catalog == nil {
		return nil
	}
	if err := s.Catalog.Remove(name); err != nil {
		return err
	}
	return s.Catalog.Prune(name)
}

// Rename gives a data set or a member a new name. A member's is a bare name or in the same library.
func (s Site) Rename(from, to Name) error {
	parts, err := s.Find(from.DataSet)
	if err != nil {
		return err
	}
	if from.Member != "" {
		name, err := siblingName(from, to)
		if err != nil {
			return err
		}
		return parts[0].RenameMember(from.Member, name)
	}
	if err := dasd.CheckName(to.String()); err != nil {
		return err
	}
	if err := s.recatalog(from.DataSet, to.DataSet); err != nil {
		return err
	}
	for _, d := range parts {
		if err := d.Volume().Rename(d.Name(), to.DataSet); err != nil {
			return err
		}
	}
	return nil
}

func (s Site) recatalog(from, to string) error {
	if s.Catalog == nil {
		return nil
	}
	entry, err := s.Catalog.Locate(from)
	if err == nil {
		err = s.uncatalog(from)
	}
	if err == nil {
		_, err = s.Catalog.Add(to, entry.Volumes...)
	}
	return err
}

// Alias gives a member one more name.
func (s Site) Alias(of, alias Name) error {
	parts, err := s.Find(of.DataSet)
	if err != nil {
		return err
	}
	entry, err := parts[0].Find(of.Member)
	if err != nil {
		return err
	}
	if entry.Pointers > 0 {
		return fmt.Errorf("%v is a load module, whose aliases the linkage editor makes with ALIAS", of)
	}
	if entry.Name, err = siblingName(of, alias); err != nil {
		return err
	}
	entry.Alias = true
	return parts[0].Stow(false, entry)
}

// siblingName returns the new member name that other spells, as NAME or as the same library's member.
func siblingName(of, other Name) (string, error) {
	name := other.Member
	if name == "" {
		name = other.DataSet
	} else if other.DataSet != of.DataSet {
		return "", fmt.Errorf("%v is not in the library of %v", other, of)
	}
	return name, checkMemberName(name)
}

func checkMemberName(name string) error {
	if !member.ValidName(name) {
		return fmt.Errorf("member name %q is not 1 to 8 letters, digits or @#$, with no digit first", name)
	}
	return nil
}
