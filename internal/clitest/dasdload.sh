# dasdload.sh OPTION CONTROL IMAGE runs Hercules' dasdload. That of Hercules 3.13
# is killed by a fault of its own about once in two hundred runs on the same
# input, so a run that a signal ends is repeated.
for try in 1 2 3; do
	rm -f "$3"
	dasdload "$@" 0
	status=$?
	test $status -gt 128 || break
done
exit $status
