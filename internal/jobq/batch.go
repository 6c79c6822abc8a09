package jobq

// batchPriority is that of every entry in the ASB queue, which is thus first in, first out.
const batchPriority = 7

// AddBatched puts a job that is yet to be interpreted on the ASB queue, as
// JSON, and returns the logical tracks that it takes.
func (q *Queue) AddBatched(name string, job any) (tracks int, err error) {
	free := q.Usage().Free
	e := q.start(name)
	q.addNote(e, job)
	err = q.Enqueue(e, ASB, batchPriority)
	return free - q.Usage().Free, err
}

// TakeBatched reads into job the first entry of the ASB queue, which must have
// one, and deletes the entry.
func (q *Queue) TakeBatched(job any) error {
	e, _ := q.First(ASB)
	q.readNote(e.firstRecord(), job)
	return q.Delete(e)
}
