package warptree

// Note gives the user one line about the build, such as how an input file was
// read. The command line shows it once, on standard error, before the run.
func (b *Builder) Note(line string) {
	b.open()
	b.spec.Notes = append(b.spec.Notes, line)
}
