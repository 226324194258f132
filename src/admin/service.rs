//! `coilplan.v1.AdminService`.

use std::sync::Arc;

use tonic::{Request, Response, Status};

use crate::telemetry::add_metrics;
use crate::wire::proto::admin_service_server::AdminService;
use crate::wire::proto::{
    CancelJobRequest, CancelJobResponse, GetMetricsRequest, GetMetricsResponse, ListJobsRequest,
    ListJobsResponse, Metrics,
};
use crate::worker::{CancelError, ListError, Worker};

pub struct Admin(pub Arc<Worker>);

type Reply<T> = Result<Response<T>, Status>;

#[tonic::async_trait]
impl AdminService for Admin {
    async fn cancel_job(&self, request: Request<CancelJobRequest>) -> Reply<CancelJobResponse> {
        let cancellation = request.into_inner();
        let request_id = &cancellation.request_id;
        let latest =
            ListJobsRequest { request_id: request_id.clone(), page_size: 1, ..Default::default() };
        let job = self.0.board.list(&latest).ok().and_then(|mut page| page.jobs.pop());
        match self.0.cancel(&cancellation).await {
            Ok(()) => {
                tracing::info!(request_id, undo = cancellation.undo, "cancellation stored");
                Ok(Response::new(CancelJobResponse { job, undone: cancellation.undo }))
            }
            Err(CancelError::Invalid(error)) => Err(Status::invalid_argument(error.to_string())),
            Err(error) => Err(Status::unavailable(error.to_string())),
        }
    }

    async fn list_jobs(&self, request: Request<ListJobsRequest>) -> Reply<ListJobsResponse> {
        self.0.board.list(request.get_ref()).map(Response::new).map_err(|error| match error {
            ListError::BadPageToken => Status::invalid_argument(error.to_string()),
            ListError::OutOfTouch => Status::unavailable(error.to_string()),
        })
    }

    async fn get_metrics(&self, _: Request<GetMetricsRequest>) -> Reply<GetMetricsResponse> {
        let mut workers = vec![self.0.own_metrics()];
        workers.extend(self.0.board.other_live_workers());
        let each = workers.iter().filter_map(|worker| worker.metrics.as_ref());
        let fleet = Some(each.fold(Metrics::default(), add_metrics));
        let complete = self.0.board.is_in_touch();
        Ok(Response::new(GetMetricsResponse { fleet, workers, complete }))
    }
}
