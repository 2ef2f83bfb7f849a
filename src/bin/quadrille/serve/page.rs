//! The files of the page, which are built into the command.

use axum::Router;
use axum::http::header::CONTENT_TYPE;
use axum::routing::get;

const SCRIPT: &str = "text/javascript; charset=utf-8";

/// Each file's address, media type and text.
const FILES: [(&str, &str, &str); 9] = [
    ("/", "text/html; charset=utf-8", include_str!("page/index.html")),
    ("/page/style.css", "text/css; charset=utf-8", include_str!("page/style.css")),
    ("/page/icon.svg", "image/svg+xml", include_str!("page/icon.svg")),
    ("/page/main.js", SCRIPT, include_str!("page/main.js")),
    ("/page/api.js", SCRIPT, include_str!("page/api.js")),
    ("/page/parts.js", SCRIPT, include_str!("page/parts.js")),
    ("/page/views.js", SCRIPT, include_str!("page/views.js")),
    ("/page/drawing.js", SCRIPT, include_str!("page/drawing.js")),
    ("/page/editor.js", SCRIPT, include_str!("page/editor.js")),
];

pub(super) fn routes<S: Clone + Send + Sync + 'static>() -> Router<S> {
    FILES.into_iter().fold(Router::new(), |routes, (path, media_type, text)| {
        routes.route(path, get(([(CONTENT_TYPE, media_type)], text)))
    })
}
