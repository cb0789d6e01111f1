use super::*;

type Point = [f64; 2];

fn at([x, y]: Point) -> Vec3 {
    Vec3::new(x, y, 0.0)
}

fn around(corners: &[Point]) -> Vec<[Point; 2]> {
    (0..corners.len()).map(|k| [corners[k], corners[(k + 1) % corners.len()]]).collect()
}

fn distribute(corners: &[Point], carriers: &[[Point; 2]], span: Option<Point>) -> Distribution {
    let outline = Outline::new(&corners.iter().copied().map(at).collect::<Vec<_>>()).unwrap();
    let carriers: Vec<_> = carriers.iter().map(|ends| ends.map(at)).collect();
    Distribution::new(&outline, &carriers, span.map(at), &Control::default()).unwrap()
}

fn assert_areas(found: &Distribution, expected: &[f64]) {
    assert!(found.uncarried.abs() < 1e-12, "{}", found.uncarried);
    for (tributary, expected) in found.tributaries.iter().zip(expected) {
        assert!((tributary.area() - expected).abs() < 1e-9, "{} is not {expected}", tributary.area());
    }
}

const BAY: [Point; 4] = [[0.0, 0.0], [6.0, 0.0], [6.0, 4.0], [0.0, 4.0]];

#[test]
fn a_two_way_bay_gives_trapezoids_and_triangles() {
    let found = distribute(&BAY, &around(&BAY), None);
    assert_areas(&found, &[8.0, 4.0, 8.0, 4.0]);
    assert_eq!(found.tributaries.iter().map(|each| each.strips.len()).collect::<Vec<_>>(), [3, 2, 3, 2]);
    assert!(found.shift.norm() < 1e-12);
}

#[test]
fn a_one_way_bay_spares_the_beams_along_its_span() {
    assert_areas(&distribute(&BAY, &around(&BAY), Some([0.0, 1.0])), &[12.0, 0.0, 12.0, 0.0]);
}

#[test]
fn twin_beams_share_equally() {
    let carriers = [[BAY[0], BAY[1]], [BAY[1], BAY[0]], [BAY[3], BAY[2]]];
    assert_areas(&distribute(&BAY, &carriers, Some([0.0, 1.0])), &[6.0, 6.0, 12.0]);
}

#[test]
fn an_overhang_goes_to_the_edge_and_its_corners_to_the_ends() {
    let found = distribute(&BAY, &[[[1.0, 0.0], [4.0, 0.0]]], None);
    assert_areas(&found, &[24.0]);
    assert!(
        (found.tributaries[0].ends[0] - 4.0).abs() < 1e-12
            && (found.tributaries[0].ends[1] - 8.0).abs() < 1e-12
    );
    assert!((found.shift.y + 2.0).abs() < 1e-12);
}

#[test]
fn a_strip_with_no_beam_along_its_span_is_not_carried() {
    let found = distribute(&BAY, &[[[0.0, 0.0], [4.5, 0.0]]], Some([0.0, 1.0]));
    assert!((found.uncarried - 0.25).abs() < 1e-12);
}

/// A random point of each cell of a fine grid goes to the nearest carrier. Returns each carrier's area, those at shared ends apart.
fn by_sampling(corners: &[Point], carriers: &[[Point; 2]], span: Option<Point>) -> Vec<f64> {
    const CELLS: usize = 250;
    let mut random = fastrand::Rng::with_seed(1);
    let (step, mut areas) = (20.0 / CELLS as f64, vec![0.0; carriers.len()]);
    for cell in 0..CELLS * CELLS {
        let point = at([cell % CELLS, cell / CELLS].map(|k| (k as f64 + random.f64()) * step - 10.0));
        let crossings = around(corners).into_iter().filter(|[a, b]| {
            (a[1] > point.y) != (b[1] > point.y)
                && point.x < a[0] + (point.y - a[1]) * (b[0] - a[0]) / (b[1] - a[1])
        });
        if crossings.count() % 2 == 0 {
            continue;
        }
        let nearest = |[a, b]: [Vec3; 2]| match span.map(at) {
            Some(span) => {
                let share = (point - a).cross(&span).z / (b - a).cross(&span).z;
                (
                    if (0.0..=1.0).contains(&share) {
                        (a + share * (b - a) - point).norm()
                    } else {
                        f64::MAX
                    },
                    true,
                )
            }
            None => {
                let share = (point - a).dot(&(b - a)) / (b - a).norm_squared();
                ((a + share.clamp(0.0, 1.0) * (b - a) - point).norm(), (0.0..=1.0).contains(&share))
            }
        };
        let distances = carriers.iter().map(|ends| nearest(ends.map(at))).enumerate();
        let (carrier, (_, is_inside)) = distances.min_by(|a, b| a.1.0.total_cmp(&b.1.0)).unwrap();
        areas[carrier] += step * step * f64::from(is_inside);
    }
    areas
}

#[test]
fn any_outline_with_inner_beams_agrees_with_sampling() {
    let mut random = fastrand::Rng::with_seed(12);
    for trial in 0..16 {
        let count = random.usize(4..10);
        let corner = |k: usize| {
            let angle = std::f64::consts::TAU * (k as f64 + 0.6 * random.f64()) / count as f64;
            let radius = 3.0 + 6.5 * random.f64();
            [radius * angle.cos(), radius * angle.sin()]
        };
        let corners: Vec<Point> = (0..count).map(corner).collect();
        let (span, mut carriers) = ((trial % 4 == 0).then_some([0.6, 0.8]), around(&corners));
        if span.is_none() && trial % 2 == 1 {
            carriers.truncate(count - 2);
        }
        for _ in 0..trial % 3 {
            carriers.push([corners[random.usize(..count)], [(); 2].map(|()| 5.0 * random.f64() - 2.5)]);
        }

        let found = distribute(&corners, &carriers, span);
        assert!(found.uncarried.abs() < 1e-9, "trial {trial} leaves {}", found.uncarried);
        for (tributary, sampled) in found.tributaries.iter().zip(by_sampling(&corners, &carriers, span)) {
            let along: f64 = tributary.strips.iter().map(Strip::area).sum();
            assert!((along - sampled).abs() < 0.002 * found.area, "trial {trial}: {along} against {sampled}");
        }
    }
}

#[test]
fn a_bow_tie_crosses_itself_and_a_slit_does_not() {
    let outline =
        |corners: &[Point]| Outline::new(&corners.iter().copied().map(at).collect::<Vec<_>>()).unwrap();
    assert!(outline(&[[0.0, 0.0], [6.0, 0.0], [1.0, 3.0], [4.0, 3.0]]).crosses_itself());
    let opening = [[0.0, 0.0], [1.0, 1.0], [1.0, 2.0], [2.0, 2.0], [2.0, 1.0], [1.0, 1.0]];
    let holed = [&BAY[..], &opening[..]].concat();
    assert!(!outline(&holed).crosses_itself());
    assert_areas(&distribute(&holed, &around(&BAY), Some([0.0, 1.0])), &[11.0, 0.0, 12.0, 0.0]);
}
