package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/warptree/warptree/cli/internal/scaffold"
)

func (s *session) newCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "new DIR", Short: "Create a module with a small model, a scenario and a test", Args: arguments(1, 1)}
	from := cmd.Flags().String("from", "", "Warptree's `SOURCE`: a clone's folder or a git URL (default: the one that this program came from)")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		source, err := scaffold.Create(cmd.Context(), args[0], *from)
		if err != nil {
			return err
		}
		_, err = fmt.Fprintf(s.stdout, "Created %s, which builds against %s.\nThe model is in main.go. In that folder, try:\n\n  go test\n  go run . run scenario.toml --out results\n", args[0], source)
		return err
	}
	return cmd
}
