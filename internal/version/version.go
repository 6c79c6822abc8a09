// Package version names this release of os360.
package version

// Number is the release's version.
const Number = "0.1.0"
