use crate::shell::{Shell, assert_mentions};

#[test]
fn the_quick_study_reproduces_the_paper() {
    let shell = Shell::new();
    shell.succeed("study --quick -o out");
    // The last rows of the paper's tables 1 and 2.
    assert_mentions(
        &shell.read("out/table1.csv"),
        &["18,4181,2782518,41889671,5580513,4593470", "1.6180,2.3333,2.2727,2.4480,1.9129"],
    );
    assert_mentions(
        &shell.read("out/table2.csv"),
        &["18,2782518,13155,31544,2953626", "3.8478,4.4444,10.2885,11.0645"],
    );

    let published = shell.read("out/published.csv");
    let gaps: Vec<f64> =
        published.lines().skip(1).map(|line| line.rsplit(',').next().unwrap().parse().unwrap()).collect();
    assert!(gaps.len() == 32 && gaps.iter().filter(|gap| gap.abs() <= 1.0).count() >= 28, "{published}");

    let page = shell.read("out/index.html");
    assert!(page.matches("<svg xmlns").count() == 6 && !page.contains("src=") && !page.contains("href="));
}
