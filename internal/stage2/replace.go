package stage2

import (
	"errors"
	"fmt"
	"slices"

	"os360/internal/ckd"
	"os360/internal/stage1"
	"os360/internal/system"
)

// ErrExists says that a folder holds a system, or an image in the way of one.
var ErrExists = errors.New("it is replaced only with --force")

// MakeRoom makes sure that building plan in store destroys nothing unasked. With
// force it removes the volumes that were generated for the system that is
// there, and the files whose names are needed. Other images stay.
func MakeRoom(store *system.Store, dir string, plan *stage1.Plan, force bool) error {
	var replaced []string // the images' first files
	if old, err := system.Start(store, dir, system.Options{}); err == nil {
		if !force {
			return fmt.Errorf("OSZ808E %s already holds a system: %w", dir, ErrExists)
		}
		for _, m := range old.Config.Volumes {
			if v := old.Volume(m.Serial); v != nil {
				replaced = append(replaced, v.File())
			}
		}
	}
	names, err := store.List()
	if err != nil {
		return err
	}
	for _, name := range names {
		needed := slices.ContainsFunc(plan.Volumes, func(v *stage1.Volume) bool { return v.Serial+system.VolumeExtension == name })
		switch {
		case needed && !force:
			return fmt.Errorf("OSZ808E %s already holds a file %s: %w", dir, name, ErrExists)
		case needed || slices.Contains(replaced, name):
			err = removeImage(store, name)
		default:
			err = checkSerialFree(store, name, plan)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// removeImage takes shadow files too, which would otherwise lie over the new volume.
func removeImage(store *system.Store, name string) error {
	files := []string{name}
	if image, err := ckd.Open(name, store.ImageOptions()); err == nil {
		files = image.Files()
	}
	for _, file := range files {
		if err := store.Remove(file); err != nil {
			return err
		}
	}
	return nil
}

func checkSerialFree(store *system.Store, name string, plan *stage1.Plan) error {
	found, err := store.OpenVolume(name)
	if err == nil && slices.ContainsFunc(plan.Volumes, func(v *stage1.Volume) bool { return v.Serial == found.Serial() }) {
		return fmt.Errorf("OSZ808E the image %s has the serial %s, which the new system needs; move it away", name, found.Serial())
	}
	return nil
}
