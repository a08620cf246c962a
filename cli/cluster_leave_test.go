package cli_test

import (
	"context"
	"io"
	"net"
	"testing"

	"github.com/warptree/warptree/cli"
)

func TestLeaveSaysWhyItFindsNoRun(t *testing.T) {
	enter(t)
	invoke(t, "leave").expect(t, 2, "an argument is missing")
	invoke(t, "leave beta").expect(t, 2, "--cluster FILE")
	invoke(t, "leave beta --join nowhere").expect(t, 2, "give a host and a port")
	invoke(t, "leave beta --rendezvous meet").expect(t, 2, "meet holds no address")
	invoke(t, "leave beta --rendezvous meet --wait 0s").expect(t, 2, "--wait must be positive")

	vacated, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil || vacated.Close() != nil {
		t.Fatal(err)
	}
	line := "leave beta --join " + vacated.Addr().String()
	invoke(t, line+" --secret missing").expect(t, 2, "cannot read the secret")
	invoke(t, line).expect(t, 1, "no node of the run answers")
}

func TestAProgramsOwnLeaveCommandIsKept(t *testing.T) {
	called := false
	app := cli.App{Commands: []cli.Command{{Name: "leave", Run: func(context.Context, []string, io.Writer, io.Writer) error {
		called = true
		return nil
	}}}}
	if code := app.Run(t.Context(), []string{"leave"}, io.Discard, io.Discard); code != 0 || !called {
		t.Errorf("exit %d, and it was called: %t", code, called)
	}
}
