import cellfree.ApiClient;
import cellfree.ApiException;
import cellfree.api.JobsApi;
import cellfree.api.JobsApi.APIGetExplanationRequest;
import cellfree.api.JobsApi.APIGetJobPlotRequest;
import cellfree.api.JobsApi.APIGetJobRequest;
import cellfree.api.JobsApi.APIGetUesCsvRequest;
import cellfree.api.JobsApi.APISubmitJobRequest;
import cellfree.api.JobsApi.APIUploadJobRequest;
import cellfree.model.Constraints;
import cellfree.model.Job;
import cellfree.model.JobRequest;
import cellfree.model.JobStatus;
import cellfree.model.Matrix;
import cellfree.model.Network;
import cellfree.model.ProblemDetails;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;

/** Submit a matrix with a missing link, poll, and read a typed result and a typed error. */
public class Smoke {
  public static void main(String[] arguments) throws Exception {
    ApiClient client = new ApiClient();
    client.updateBaseUri(System.getenv("CELLFREE_URL"));
    client.setRequestInterceptor(
        call -> call.header("Authorization", "Bearer " + System.getenv("CELLFREE_API_KEY")));
    JobsApi jobs = new JobsApi(client);
    Matrix matrix =
        new Matrix()
            .unit(Matrix.UnitEnum.PATH_LOSS_DB)
            .values(List.of(Arrays.asList(80.0, null), List.of(115.0, 85.0)))
            .ueIds(List.of("a", "b"));
    JobRequest request =
        new JobRequest()
            .network(new Network().matrix(matrix))
            .constraints(new Constraints().maxUes(1));

    Job job = jobs.submitJob(APISubmitJobRequest.newBuilder().jobRequest(request).build());
    while (job.getStatus() == JobStatus.QUEUED || job.getStatus() == JobStatus.RUNNING) {
      job = jobs.getJob(APIGetJobRequest.newBuilder().id(job.getId()).prefer("wait=10").build());
    }
    assert job.getResult() != null : job.getError();
    List<String> members =
        job.getResult().getSubnetworks().stream()
            .map(each -> each.getUes() + " " + each.getBaseStations())
            .sorted()
            .toList();
    assert members.equals(List.of("[a] [bs-0]", "[b] [bs-1]")) : members;
    double capacity = job.getResult().getCapacity().getSumBpsHz();
    assert capacity > 10;
    var plot = APIGetJobPlotRequest.newBuilder().id(job.getId()).width(400).build();
    assert Files.readString(jobs.getJobPlot(plot).toPath()).contains("width=\"400\"");
    var rows = APIGetUesCsvRequest.newBuilder().id(job.getId()).build();
    assert Files.readString(jobs.getUesCsv(rows).toPath()).contains("\nb,");
    var ue = APIGetExplanationRequest.newBuilder().id(job.getId()).ue("b").build();
    assert jobs.getExplanation(ue).getUe().equals("b");

    Path table = Path.of("links.csv");
    Files.writeString(table, "ue,bs,snr_db\na,north,12\nb,south,9\n");
    Job uploaded =
        jobs.uploadJob(
            APIUploadJobRequest.newBuilder()
                ._file(table.toFile())
                .maxUes(1)
                .pools(List.of("du-1=north", "du-2=south"))
                .label("Łódź")
                .build());
    assert uploaded.getNumUes() == 2 && uploaded.getLabel().equals("Łódź") : uploaded;

    try {
      request.getConstraints().setMaxUes(0);
      jobs.submitJob(APISubmitJobRequest.newBuilder().jobRequest(request).build());
      throw new AssertionError("max_ues = 0 was accepted");
    } catch (ApiException refusal) {
      ProblemDetails problem =
          client.getObjectMapper().readValue(refusal.getResponseBody(), ProblemDetails.class);
      assert problem.getStatus() == 422 : problem;
      assert problem.getErrors().get(0).getField().equals("constraints.max_ues") : problem;
      System.out.printf("Java: %.2f bit/s/Hz; %s%n", capacity, problem.getDetail());
    }
  }
}
