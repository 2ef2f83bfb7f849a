use crate::Folder;

#[test]
fn the_matching_quads_come_best_first() {
    let folder = Folder::new();
    let text = "PREFIX : <urn:> :a :note 'Dom zu Köln' . :g { :b :label 'Köln'@de }";
    folder.write("data.trig", text);
    let best = "<urn:b> <urn:label> \"Köln\"@de <urn:g> .\n";
    let other = "<urn:a> <urn:note> \"Dom zu Köln\" .\n";
    assert_eq!(folder.ok("search data.trig --text koln"), [best, other].concat());
    assert_eq!(folder.ok("search data.trig --text ko --as-you-type --limit 1"), best);
    assert_eq!(folder.ok("search data.trig --text koln -p :note"), other);
    assert_eq!(folder.ok("search data.trig --text koln -g default"), other);
    assert_eq!(folder.ok("search data.trig --text koln --language de"), best);
    folder.fails("search missing.ttl --text ?", "no word");
}
