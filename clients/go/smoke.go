// Submit a matrix with a missing link, poll, and read a typed result and a typed error.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"os"
	"sort"
	"strings"

	"controller/cellfree"
)

func main() {
	configuration := cellfree.NewConfiguration()
	configuration.Servers = cellfree.ServerConfigurations{{URL: os.Getenv("CELLFREE_URL")}}
	jobs := cellfree.NewAPIClient(configuration).JobsAPI
	ctx := context.WithValue(context.Background(), cellfree.ContextAccessToken, os.Getenv("CELLFREE_API_KEY"))

	db := cellfree.PtrFloat64
	matrix := cellfree.NewMatrix("path_loss_db", [][]*float64{{db(80), nil}, {db(115), db(85)}})
	matrix.SetUeIds([]string{"a", "b"})
	request := cellfree.NewJobRequest(cellfree.Network{Matrix: matrix}, *cellfree.NewConstraints(1))

	job, _, err := jobs.SubmitJob(ctx).JobRequest(*request).Execute()
	for err == nil && (job.Status == cellfree.JOBSTATUS_QUEUED || job.Status == cellfree.JOBSTATUS_RUNNING) {
		job, _, err = jobs.GetJob(ctx, job.Id).Prefer("wait=10").Execute()
	}
	require(err == nil, err)
	result := job.Result.Get()
	require(result != nil, job.GetError())
	var members []string
	for _, each := range result.Subnetworks {
		members = append(members, fmt.Sprint(each.Ues, each.BaseStations))
	}
	sort.Strings(members)
	require(strings.Join(members, ", ") == "[a] [bs-0], [b] [bs-1]", members)
	require(result.Capacity.SumBpsHz > 10, result.Capacity)

	picture, _, err := jobs.GetJobPlot(ctx, job.Id).Width(400).Execute()
	require(err == nil, err)
	defer os.Remove(picture.Name())
	svg, err := os.ReadFile(picture.Name())
	require(strings.Contains(string(svg), `width="400"`), err)
	download, _, err := jobs.GetUesCsv(ctx, job.Id).Execute()
	require(err == nil, err)
	defer os.Remove(download.Name())
	rows, err := os.ReadFile(download.Name())
	require(strings.Contains(string(rows), "\nb,"), err)
	explanation, _, err := jobs.GetExplanation(ctx, job.Id).Ue("b").Execute()
	require(err == nil && explanation.Ue == "b", err)

	err = os.WriteFile("links.csv", []byte("ue,bs,snr_db\na,north,12\nb,south,9\n"), 0o600)
	require(err == nil, err)
	table, err := os.Open("links.csv")
	require(err == nil, err)
	uploaded, _, err := jobs.UploadJob(ctx).File(table).MaxUes(1).
		Pools([]string{"du-1=north", "du-2=south"}).Label("Łódź").Execute()
	require(err == nil && uploaded.GetLabel() == "Łódź", err)

	// A later release may add fields to its answers.
	err = json.Unmarshal([]byte(`{"status": "ok", "version": "9.0.0", "later": 1}`), &cellfree.Health{})
	require(err == nil, err)

	request.Constraints.MaxUes = 0
	_, _, err = jobs.SubmitJob(ctx).JobRequest(*request).Execute()
	var refusal *cellfree.GenericOpenAPIError
	require(errors.As(err, &refusal), err)
	problem := refusal.Model().(cellfree.ProblemDetails)
	require(problem.Status == 422 && problem.Errors[0].Field == "constraints.max_ues", problem)

	fmt.Printf("Go: %.2f bit/s/Hz; %s\n", result.Capacity.SumBpsHz, problem.Detail)
}

func require(holds bool, evidence any) {
	if !holds {
		log.Panicf("unexpected: %+v", evidence)
	}
}
