// Vessel finds the cheapest pressure vessel, with four evaluations at a time. The best known cost is 6059.7143.
// For a problem of your own, replace vessel and spec.
//
//	apt-get install protobuf-compiler libprotobuf-dev
//	go generate && go build -o vessel .
//	asktell serve    # in another terminal
//	./vessel
//
// Start more copies to share the work. They read these from the environment:
//
//	ASKTELL_SERVER  the server's address (localhost:50051)
//	ASKTELL_TOKEN   its token, if it has one
//	ASKTELL_STUDY   a study to join, instead of creating pressure-vessel-go
//	BUDGET          the number of trials (1000)
//	MODEL_SECONDS   how long the model sleeps, to stand in for a real solver (0)
package main

// The first line builds the two protoc plugins, at the versions in go.mod.
//go:generate go build -o bin/ tool
//go:generate protoc -I ../../../proto --plugin=bin/protoc-gen-go --plugin=bin/protoc-gen-go-grpc --go_out=module=vessel,Masktell/v1/optimizer.proto=vessel/asktellv1:. --go-grpc_out=module=vessel,Masktell/v1/optimizer.proto=vessel/asktellv1:. asktell/v1/optimizer.proto

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"os"
	"strconv"
	"time"

	"google.golang.org/protobuf/proto"

	pb "vessel/asktellv1"
)

const goroutines = 4

// vessel is a cylindrical air tank with domed ends, in inches.
func vessel(params map[string]*pb.Value) (map[string]float64, error) {
	shell, head := Number(params["shell"]), Number(params["head"])
	radius, length := Number(params["radius"]), Number(params["length"])

	// The formulas use one radius for the inside and the outside of the wall.
	if shell > radius/8 {
		return nil, errors.New("the thin-wall formulas do not hold for a shell thicker than radius / 8")
	}

	material := 0.6224*shell*radius*length + 1.7781*head*radius*radius
	welding := shell * shell * (3.1661*length + 19.84*radius)
	return map[string]float64{
		"cost":   material + welding,
		"volume": math.Pi * radius * radius * (length + 4*radius/3),
	}, nil
}

func spec(budget int64) *pb.StudySpec {
	plate := &pb.Range{Low: 0.0625, High: 6.1875, Step: proto.Float64(0.0625)} // It comes in sixteenths.
	size := &pb.Range{Low: 10, High: 200}
	return &pb.StudySpec{
		Budget: budget,
		Seed:   proto.Uint64(1),
		Variables: []*pb.Variable{
			{Name: "shell", Kind: &pb.Variable_Real{Real: plate}},
			{Name: "head", Kind: &pb.Variable_Real{Real: plate}},
			{Name: "radius", Kind: &pb.Variable_Real{Real: size}},
			{Name: "length", Kind: &pb.Variable_Real{Real: size}},
		},
		Objectives: []*pb.Objective{{Expr: "cost"}},
		Constraints: []*pb.Constraint{
			{Expr: "volume >= 1296000"},
			// These name variables only, so a design that breaks them is never handed out.
			{Expr: "shell >= 0.0193 * radius"},
			{Expr: "head >= 0.00954 * radius"},
		},
	}
}

func main() {
	log.SetFlags(0)
	if err := run(context.Background()); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context) error {
	seconds, err := strconv.ParseFloat(cmp.Or(os.Getenv("MODEL_SECONDS"), "0"), 64)
	if err != nil {
		return fmt.Errorf("MODEL_SECONDS: %w", err)
	}
	model := func(ctx context.Context, params map[string]*pb.Value) (map[string]float64, error) {
		if err := sleep(ctx, time.Duration(seconds*float64(time.Second))); err != nil {
			return nil, err
		}
		return vessel(params)
	}

	conn, err := Dial(cmp.Or(os.Getenv("ASKTELL_SERVER"), "localhost:50051"), os.Getenv("ASKTELL_TOKEN"))
	if err != nil {
		return err
	}
	defer conn.Close()
	client := pb.NewOptimizerClient(conn)

	study, err := openStudy(ctx, client)
	if err != nil {
		return err
	}
	if err := Work(ctx, client, study, model, goroutines); err != nil {
		return err
	}
	return printBest(ctx, client, study)
}

func openStudy(ctx context.Context, client pb.OptimizerClient) (*pb.Study, error) {
	if name := os.Getenv("ASKTELL_STUDY"); name != "" {
		reply, err := client.GetStudy(ctx, &pb.GetStudyRequest{Study: name})
		return reply.GetStudy(), err
	}
	budget, err := strconv.ParseInt(cmp.Or(os.Getenv("BUDGET"), "1000"), 10, 64)
	if err != nil {
		return nil, fmt.Errorf("BUDGET: %w", err)
	}
	reply, err := client.CreateStudy(ctx, &pb.CreateStudyRequest{Study: "pressure-vessel-go", Spec: spec(budget)})
	return reply.GetStudy(), err
}

func printBest(ctx context.Context, client pb.OptimizerClient, study *pb.Study) error {
	reply, err := client.GetBest(ctx, &pb.GetBestRequest{Study: study.Name})
	if err != nil {
		return err
	}
	if len(reply.Trials) == 0 {
		fmt.Println("best none")
		return nil
	}
	best := reply.Trials[0]
	if !best.Feasible {
		log.Print("no design meets every constraint; this one comes closest")
	}
	for _, variable := range study.Spec.Variables {
		if variable.GetReal() != nil && variable.Size == nil {
			fmt.Printf("%s = %.6g\n", variable.Name, best.Params[variable.Name].GetReal())
		}
	}
	fmt.Printf("best %.17g\n", best.Values[0])
	return nil
}
